"""Software reliability growth as a service."""
