"""A mission of the user's own: its checks, and its way into a bundle."""
