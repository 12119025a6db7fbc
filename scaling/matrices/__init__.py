"""`inspect` and `construct`: from an ensemble to one matrix, and what that matrix is like."""
