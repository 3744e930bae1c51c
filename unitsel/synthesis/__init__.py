"""From an utterance to samples: targets, search, render."""
