"""Scalar helpers, and `math` under whichever name the runtime gives it."""

try:
    from math import acos, atan, atan2, cos, floor, pi, sin, sqrt, tan
except ImportError:
    from umath import acos, atan, atan2, cos, floor, pi, sin, sqrt, tan  # type: ignore

__all__ = ["acos", "atan", "atan2", "cos", "floor", "pi", "sin", "sqrt", "tan"]

DEGREE = pi / 180


def wrap(angle: float) -> float:
    return (angle + pi) % (2 * pi) - pi


def clamp(value: float, limit: float) -> float:
    if value > limit:
        return limit
    return -limit if value < -limit else value


def sign(value: float) -> int:
    if value > 0:
        return 1
    return -1 if value < 0 else 0


def hypot(x: float, y: float) -> float:
    return sqrt(x * x + y * y)


def median(values: list[float]) -> float:
    ordered = sorted(values)
    return (ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2
