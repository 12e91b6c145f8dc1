"""The LEGO EV3 car, on Pybricks 2.0 and Pybricks 4."""
