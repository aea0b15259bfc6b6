"""Changing a board's files, and seeing that the firmware works."""
