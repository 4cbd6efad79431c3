"""Bytes in, failure data or defects out."""
