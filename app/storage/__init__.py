"""The database, which is the truth about every run. Functions take a connection; the caller owns the commit."""
