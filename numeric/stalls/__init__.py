"""Stalled decoding waves: their walls, what those cost, and their noise."""
