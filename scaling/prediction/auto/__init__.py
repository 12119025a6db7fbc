"""The model `auto`: the law within its reach, a measurement elsewhere, and an interval for both."""
