"""`predict`: from a code and ε through a model and its laws to rates and flags."""
