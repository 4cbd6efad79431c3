"""Software reliability growth as a service."""

from relcast.deprecation import install_old_modules

install_old_modules()
