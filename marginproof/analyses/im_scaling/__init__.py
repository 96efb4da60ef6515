"""The stability of IM / VaR (Chorniy and Arkhypov, section 6 and appendix)."""
