"""Channels: each one value that says what is received, at a level of noise."""
