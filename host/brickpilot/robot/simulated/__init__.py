"""A simulated robot behind the same link as a real one."""
