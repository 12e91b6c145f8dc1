from collections.abc import Generator
from typing import Any, TypeAlias, TypeVar

_Result = TypeVar("_Result")

Point: TypeAlias = tuple[float, float]
Pose: TypeAlias = tuple[float, float, float]  # x, y, heading
Segment: TypeAlias = tuple[float, float]  # curvature, length (negative in reverse)
Settings: TypeAlias = dict[str, Any]  # a validated profile, or one of its tables
Task: TypeAlias = Generator[None, None, _Result]  # yields to let one control tick pass
