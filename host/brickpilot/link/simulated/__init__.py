"""Simulated robots and cameras. Nothing else may import the simulator."""
