"""A simulated overhead camera."""
