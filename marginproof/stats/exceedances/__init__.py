"""Statistics of the days on which a margin is exceeded, and their null distributions."""
