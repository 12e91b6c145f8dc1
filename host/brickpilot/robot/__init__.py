"""Talking to a robot: bundles, flashing, links, and the session that records a run."""
