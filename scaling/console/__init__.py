"""What a waiting user sees and does: progress, warnings and Ctrl-C."""
