"""Pronouncing dictionaries, and letter-to-sound for the words that they lack."""
