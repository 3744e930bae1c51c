"""An output module for Speech Dispatcher. See docs/reference/system-voice.md."""
