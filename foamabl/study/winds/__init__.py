"""The wind between a study's solved directions, speeds and stability classes."""
