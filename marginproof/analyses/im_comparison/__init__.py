"""Whether forecast margin covers as well as the real one (Chorniy and Arkhypov, section 8)."""
