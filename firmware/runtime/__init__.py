"""What every robot needs of its runtime: the link to a host, a log, and ways to stop."""
