"""One package for each kind. None imports another, and each imports in its `__init__` what the service may use."""
