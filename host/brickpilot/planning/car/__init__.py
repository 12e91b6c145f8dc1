"""A general planner for a car among polygons. The inner loops are compiled by Numba."""
