"""A bag's name, and the topic that may follow it: drive.bag:/odom."""

from pathlib import PurePath
from typing import TypeVar

AnyPath = TypeVar("AnyPath", bound=PurePath)


def split_topic(path: AnyPath) -> tuple[AnyPath, str | None]:
    """On Windows a drive has a colon too, and a path's slashes have been turned round."""
    name, colon, topic = path.as_posix()[len(path.drive) :].partition(":/")
    return type(path)(path.drive + name), f"/{topic}" if colon else None
