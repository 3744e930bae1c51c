"""Trades a voice's quality for its size. See docs/reference/shrinking.md.

`budget.py` runs the whole. It keeps the units that the search uses most (`usage.py`, `prune.py`),
merges senones (`senones.py`), packs the unit tables (`tables.py`), codes the sound that is left
(`encode.py`), and makes the other models smaller (`models.py`).
"""
