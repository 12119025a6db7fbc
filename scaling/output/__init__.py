"""Results, and how they are shown: tables, flags, progress and plots."""
