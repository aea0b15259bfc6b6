"""Measuring: the planner's benchmark, the paper's experiments and a fleet's throughput."""
