"""Bytes to a grid of cells, and failure data back out as CSV."""
