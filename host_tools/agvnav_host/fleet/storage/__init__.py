"""Where shelves stand, and how one is fetched and put away."""
