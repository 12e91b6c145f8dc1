"""Chases a target that an overhead camera shows."""
