"""Standard margins and repairs, each built only from what was known before its day."""
