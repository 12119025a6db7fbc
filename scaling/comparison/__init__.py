"""`compare`, and the readers of result tables."""
