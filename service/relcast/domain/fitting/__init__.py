"""Estimation, written once for every curve on every clock."""
