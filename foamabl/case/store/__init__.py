"""The case folder on disk, and its records."""
