"""Timing the planner beside other implementations of A*."""
