"""A simulated tracked or two-wheeled robot."""
