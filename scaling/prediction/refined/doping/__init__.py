"""The law of a doped chain: the undoped law of each piece, weighed by the chance of that piece."""
