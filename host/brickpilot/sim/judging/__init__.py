"""Marks a finished run against the truth. Nothing that steers a robot may use this."""
