"""The mathematics. Nothing here knows about HTTP, JSON or databases."""
