"""Models whose parameters are known, and what can be read from them."""
