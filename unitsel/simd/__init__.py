"""The arithmetic that the Cython kernels share. It is C, so Python imports nothing here."""
