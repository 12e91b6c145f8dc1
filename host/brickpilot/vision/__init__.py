"""Lenses, markers, and their places on the floor. No I/O."""
