"""The HTTP layer. A route authorises, validates, acts and serialises."""
