"""Decoding waves against a limit on iterations: how late they are, and what that loses."""
