"""Starts a convoy, steers its leader and gives it orders."""
