"""Stand-ins for bricks, boards, cameras and scanners, on loopback."""
