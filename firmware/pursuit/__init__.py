"""The robot's half of chasing a target."""
