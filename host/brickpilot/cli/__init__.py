"""Argument parsing and printing. Commands import what they need late, to start quickly."""
