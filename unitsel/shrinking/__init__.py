"""Trades a voice's quality for its size. See docs/shrinking.md."""
