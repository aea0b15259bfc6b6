"""Running the firmware's planner from the host, on either interpreter."""
