"""What every analysis stands on: results, argument checks, warnings about data, progress and printing."""
