"""Hearing tones, and aligning again by them."""
