"""Finished runs as HTML, charts and spreadsheets."""
