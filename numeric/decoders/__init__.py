"""Decoders: the value that names one, and the kernels that run it."""
