"""The host side of brickpilot. Its interface is the command line; the modules are internal."""

__all__: list[str] = []
