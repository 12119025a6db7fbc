"""What a limit on iterations, or a square window, loses beyond the unlimited law."""
