"""Many accounts under one margin model (Hurlin and Pérignon, section III), calibrated for their dependence."""
