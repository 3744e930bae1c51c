"""Classifies the tones that were spoken, and aligns again by them."""
