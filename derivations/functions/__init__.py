"""T, P and H, and the arithmetics that evaluate a formula: floats, digits and enclosures."""
