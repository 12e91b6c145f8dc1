"""Compares two tracks, and fuses several sensors into one."""
