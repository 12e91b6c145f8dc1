"""What a user's own mission runs in, and what it can use. No other bundle holds any of it."""
