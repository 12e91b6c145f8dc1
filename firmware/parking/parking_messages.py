"""Gaps and paths on the wire."""

from ..common.kinds import Pose
from ..common.poses import Path
from ..protocol.messages import pack, unpack
from .slot import Slot


def pack_situation(pose: Pose, slot: Slot) -> str:
    sizes = [slot.length, slot.front_face, slot.depth, slot.side, slot.doubt]
    return pack(list(pose) + list(slot.frame) + sizes)


def unpack_situation(fields: list[str]) -> tuple[Pose, Slot]:
    x, y, heading, slot_x, slot_y, slot_heading, length, face, depth, side, doubt = unpack(fields)
    slot = Slot((slot_x, slot_y, slot_heading), length, face, depth, round(side), doubt)
    return (x, y, heading), slot


def pack_path(path: Path) -> str:
    values = list(path.start)
    for segment in path.segments:
        values += list(segment)
    return pack(values)


def unpack_path(fields: list[str]) -> Path:
    values = unpack(fields)
    if len(values) < 5 or len(values) % 2 == 0:
        raise ValueError("a path is a pose and whole segments")
    segments = [(values[i], values[i + 1]) for i in range(3, len(values), 2)]
    return Path((values[0], values[1], values[2]), segments)
