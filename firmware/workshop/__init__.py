"""Small motions on a host's order, from which `doctor` and `calibrate` are built."""
