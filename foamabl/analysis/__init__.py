"""What is worked out from solved winds. Each job has a folder or a module."""
