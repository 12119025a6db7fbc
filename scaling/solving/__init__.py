"""A code's parameters: solved at a few ε, cached, and interpolated; or published."""
