"""One package for each kind. None imports another, and each lists in `__all__` what the service may use."""
