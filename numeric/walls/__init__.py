"""Walls: the BP fixed points at which a decoding wave stalls, and their rate function."""
