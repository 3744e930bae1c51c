"""A unit-selection speech synthesizer."""
