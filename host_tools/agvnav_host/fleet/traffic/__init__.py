"""Who may drive where: claims on cells, giving way, and counting congestion."""
