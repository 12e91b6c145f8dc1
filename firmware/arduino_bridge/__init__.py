"""Arduino-class boards, through MicroPython's `machine`."""
