"""The host's half of parking: it plans for the car, and finds the gaps in a recorded scan."""
