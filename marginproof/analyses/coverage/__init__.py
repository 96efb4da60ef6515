"""Day-by-day margin coverage from prices, after Knott and Polenghi."""
