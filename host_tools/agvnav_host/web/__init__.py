"""A recorded run as one HTML page that plays it, offline."""
