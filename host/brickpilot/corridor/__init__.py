"""The host's half of the corridor mission, and the maps that are made from it."""
