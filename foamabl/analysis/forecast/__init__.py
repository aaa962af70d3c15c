"""A weather model's wind, carried to the places of a study."""
