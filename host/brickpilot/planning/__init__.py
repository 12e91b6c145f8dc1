"""Finding slots and paths. No I/O."""
