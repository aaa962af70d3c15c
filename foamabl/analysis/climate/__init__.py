"""The wind climate of a site, from a study and the records of its masts."""
