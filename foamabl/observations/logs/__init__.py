"""One reader for each log format. Each turns a file into a Recording, and none computes the true wind."""
