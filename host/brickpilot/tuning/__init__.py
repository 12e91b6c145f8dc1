"""Fits models to recorded responses. No I/O."""
