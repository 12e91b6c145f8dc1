"""Lets a checkout import its firmware/ folder by the name that it has in a wheel."""

from pathlib import Path

__path__ = [str(Path(__file__).parents[1] / "firmware")]
