"""Reads simulated points from files: bytes → text → a grid of cells → named columns → points."""
