"""Non-homogeneous Poisson process (NHPP) models whose parameters are known, and what can be read from them."""
