"""Pictures of floors, routes and measurements."""
