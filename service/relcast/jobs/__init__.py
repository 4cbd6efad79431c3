"""The queue, the worker and its process pool."""
