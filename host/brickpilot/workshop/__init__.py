"""Checks a robot, and measures what its profile should say."""
