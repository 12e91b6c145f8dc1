"""Leading a convoy, or following the robot ahead."""
