"""The pages that show a fleet in a browser."""
