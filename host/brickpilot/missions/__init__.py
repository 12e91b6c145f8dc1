"""The host's half of each mission."""
