"""A grid of cells to failure data or issues."""
