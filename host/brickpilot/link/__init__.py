"""Getting firmware onto a robot, and bytes to and from it."""
