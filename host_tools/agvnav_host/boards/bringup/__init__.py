"""Trying a new vehicle's wiring, one part at a time, with a person at the bench."""
