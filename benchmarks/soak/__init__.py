"""Kills the service's processes at random under a mixed load, and checks that nothing is lost."""
