"""Telling programs and people of events, at the destinations that the operator has set."""
