"""A vehicle's settings: reading them, and checking them against each other, a chip and a floor."""
