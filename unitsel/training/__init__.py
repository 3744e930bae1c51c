"""From a corpus to a voice: scan, analyse, align, check, fit."""
