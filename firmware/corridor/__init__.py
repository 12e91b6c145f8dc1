"""Following a wall once round a building."""
