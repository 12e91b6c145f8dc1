"""The missions of tracked and two-wheeled robots, on whichever hardware."""
