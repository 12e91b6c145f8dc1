"""Run folders, telemetry and tables."""
