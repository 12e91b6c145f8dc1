"""What MicroPython offers on an Arduino-class board, wired to the simulator."""
