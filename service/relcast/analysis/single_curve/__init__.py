"""Answers about one fitted curve at a time. They explain the past and reproduce the papers."""
