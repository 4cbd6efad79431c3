"""When to release: cost against reliability, under constraints."""
