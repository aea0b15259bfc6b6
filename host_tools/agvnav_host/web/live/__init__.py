"""The console and the HTTP routes, on a running hub."""
