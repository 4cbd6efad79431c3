"""Failure data put together from rows, from dated defects, or from two stretches of time."""
