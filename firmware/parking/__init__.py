"""Finding a gap, measuring it, planning the way in, and driving it."""
