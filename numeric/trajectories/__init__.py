"""Sampled paths of r1, and of the process that the paper puts in its place."""
