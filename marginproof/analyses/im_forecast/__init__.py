"""Forecasts of initial margin against the margin called (Chorniy and Arkhypov, section 7; Anfuso et al.)."""
