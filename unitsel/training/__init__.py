"""From a corpus to a voice: scan, analyse, align, cluster, fit, pack."""
