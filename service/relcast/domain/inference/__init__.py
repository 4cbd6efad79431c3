"""From failure data to fitted models: estimates, intervals, criteria, and tests of trend and prediction."""
