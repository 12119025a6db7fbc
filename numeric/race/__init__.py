"""Noisy decoding waves against a limit on iterations, or against the rear of a window."""
