"""Phone sets, the HMM states of a phone, and the context features that the models ask about."""
