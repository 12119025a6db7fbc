"""What can be found out about one matrix, and how to build a good one."""
