"""Maps from a laser scanner, and finding a way through them."""
