"""Chooses N, W, the iterations and the doping period, for a budget or a target error rate."""
