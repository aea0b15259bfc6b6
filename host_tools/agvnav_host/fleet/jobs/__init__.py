"""What users ask for, and which vehicle does it."""
