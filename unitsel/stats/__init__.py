"""Trees, mixtures, HMMs, codebooks and networks. They know nothing of speech."""
