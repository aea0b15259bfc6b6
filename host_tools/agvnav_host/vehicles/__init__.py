"""What the host knows of a vehicle without talking to one. Every part above may use it."""
