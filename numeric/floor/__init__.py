"""The small subgraphs of an ensemble that set its error floor."""
