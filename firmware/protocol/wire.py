"""The line protocol's framing: `@VERSION SEQUENCE KIND FIELD...*CRC`.

Every version keeps this envelope, so that two different ones can tell each other so.
Frequent lines stay bytes throughout: MicroPython looks each new string up among all its names.
"""

from ..common.kinds import Checksum

VERSION = 1
LONGEST_LINE = 1024


def _crc_of_byte(byte: int) -> int:
    crc = byte << 8
    for _ in range(8):
        crc = ((crc << 1) ^ (0x1021 if crc & 0x8000 else 0)) & 0xFFFF
    return crc


_CRC_HIGH = bytes(_crc_of_byte(byte) >> 8 for byte in range(256))
_CRC_LOW = bytes(_crc_of_byte(byte) & 0xFF for byte in range(256))


def checksum(data: bytes) -> int:
    """CRC-16/CCITT-FALSE. Pybricks 4's integers are too short for CRC-32."""
    high = low = 0xFF  # kept apart, which spares two shifts a byte
    highs, lows = _CRC_HIGH, _CRC_LOW
    for byte in data:
        index = high ^ byte
        high = low ^ highs[index]
        low = lows[index]
    return high << 8 | low


def plain_text(text: str) -> str:
    """Free text made fit to travel in a frame."""
    return "".join([c if " " <= c <= "~" and c not in "@*" else "?" for c in text[:300]])


def seal(sequence: int, content: bytes) -> bytes:
    body = b"%d %d " % (VERSION, sequence) + content
    return b"@" + body + b"*%04X\n" % checksum(body)


def encode(sequence: int, kind: str, payload: str) -> bytes:
    return seal(sequence, bytes("%s %s" % (kind, payload), "utf-8"))


class Frame:
    def __init__(self, words: list[bytes]) -> None:
        self.version = int(words[0])
        self.sequence = int(words[1])
        self.kind = words[2]
        self.words = words[3:]

    def fields(self) -> list[str]:
        return [str(word, "utf-8") for word in self.words]


def _parse(piece: bytes, crc: Checksum) -> Frame | None:
    star = piece.find(b"*")
    if star <= 0:
        return None
    body = piece[:star]
    if piece[star + 1 : star + 5] != b"%04X" % crc(body) or max(body) > 127:
        return None
    try:
        return Frame(body.split())
    except (ValueError, IndexError):
        return None


class Decoder:
    """Finds the intact frames in a byte stream, however it is cut up or polluted."""

    def __init__(self, crc: Checksum = checksum) -> None:
        self._crc = crc  # a host has a quicker one
        self.damaged = 0
        self.stray = []  # type: list[bytes]
        self._pending = b""

    def feed(self, data: bytes) -> list[Frame]:
        lines = (self._pending + data).split(b"\n")
        self._pending = lines.pop()
        if len(self._pending) > LONGEST_LINE:
            # No line end has come. Decode all but the last frame, which may still be arriving.
            cut = self._pending.rfind(b"@")
            if cut < len(self._pending) - LONGEST_LINE:
                cut = len(self._pending)
            lines.append(self._pending[:cut])
            self._pending = self._pending[cut:]
        frames = []
        for line in lines:
            pieces = line.split(b"@")
            if pieces[0].strip():
                # The latest stray prints are kept because a traceback would be among them.
                self.stray = self.stray[-4:] + [pieces[0].strip()[:200]]
            for piece in pieces[1:]:
                frame = _parse(piece, self._crc)
                if frame is None:
                    self.damaged += 1
                else:
                    frames.append(frame)
        return frames
