"""The formulas: the paper's, as printed and in stable forms, and those of the refined law."""
