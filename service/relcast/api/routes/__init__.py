"""Thin routes: each checks its caller, opens one transaction, and calls the store or the pool."""
