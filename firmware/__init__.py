"""Programs that run on the robots, in the dialect that every target's MicroPython accepts."""
