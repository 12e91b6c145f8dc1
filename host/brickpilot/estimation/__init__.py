"""Comparing and fusing tracks. No I/O."""
