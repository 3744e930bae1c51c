"""Models of duration, pitch and energy, each with its training beside its prediction."""
