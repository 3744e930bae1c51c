"""From text to utterances."""
