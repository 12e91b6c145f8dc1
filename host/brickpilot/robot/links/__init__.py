"""The ways to reach a robot. Each gives a stream of bytes to a running program."""
