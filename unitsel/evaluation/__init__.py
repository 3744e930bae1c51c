"""Measures a voice against recordings, compares its two costs, and tunes its weights."""
