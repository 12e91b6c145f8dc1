"""The `camera` commands."""
