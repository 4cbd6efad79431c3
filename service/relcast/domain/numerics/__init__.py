"""Numerical tools that know nothing about failures."""
