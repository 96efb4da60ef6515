"""What the files about initial margin share: portfolios, sides, horizons and paths."""
