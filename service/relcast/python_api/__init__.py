"""What the library and the client share: from Python arguments to a request, and from a request to a service."""
