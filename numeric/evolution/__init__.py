"""Thresholds, and density, mean and covariance evolution."""
