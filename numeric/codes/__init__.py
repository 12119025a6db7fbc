"""Codes: ensembles, protographs, doping and matrices, each one value that the rest asks."""
