"""Error rates of any depth and size of failure: small sets are planted, and the rest is split."""
