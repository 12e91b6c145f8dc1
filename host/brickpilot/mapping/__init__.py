"""Maps from sonars and from laser scans. No I/O."""
