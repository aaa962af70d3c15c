"""apply-inflow: the profiles, rough wall, constants and sources, into a case that was made elsewhere."""
