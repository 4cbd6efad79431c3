"""Fits and scores the forecast that sees the release cycle. Run it as `python -m benchmarks.release_cycle FOLDER`."""
