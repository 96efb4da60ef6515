"""What the kinds that start from prices share: reading them, and showing GARCH fits."""
