"""The overhead camera: its lens, its place, and the markers that it sees."""
