"""Subset simulation: error rates far below the reach of plain Monte Carlo."""
