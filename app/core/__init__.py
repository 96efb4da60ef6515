"""What every part of the service stands on: options, problems, limits, settings and logs."""
