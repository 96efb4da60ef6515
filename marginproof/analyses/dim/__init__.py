"""Dynamic initial margin from a cube of simulated values (Anfuso, Aziz, Giltinan and Loukopoulos)."""
