"""The bit-sliced decoder: 512 frames share a graph, one frame to each bit of a vector."""
