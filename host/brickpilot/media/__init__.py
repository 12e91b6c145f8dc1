"""Files and streams in formats that are not our own."""
