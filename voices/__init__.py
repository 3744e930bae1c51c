"""Recipes for ready-made voices."""
