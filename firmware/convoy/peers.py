"""What the robots of a convoy tell each other, over signed datagrams.

A follower asks the robot ahead for its poses, and each answer echoes the time of the latest
request. That gives the offset between their clocks, and shows a replayed answer to be stale.

A socket may hold only one datagram. So a follower asks from a second socket and is answered
there, where no camera's fix and no request from behind can take an answer's place.
"""

import struct

from ..common.kinds import Pose, Settings
from ..common.maths import wrap
from ..protocol.signing import Signer
from ..rover.hardware import Hardware
from .convoy_messages import (
    ASK,
    ASK_FORMAT,
    FIX,
    FIX_FORMAT,
    NOBODY,
    TELL,
    TELL_FORMAT,
    VERSION,
)

ASK_EVERY, TELL_EVERY, FRESH_FOR = 400, 95, 3000  # ms
# A socket holds one datagram. So requests must not keep in step with a camera's fixes, which come
# every 100 ms.
UNHEARD_AFTER, ASK_AGAIN_EVERY = 1500, 130


class News:
    def __init__(self, time: float, values: tuple[float, ...]) -> None:
        self.time = time  # on our own clock
        self.frame, self.instead = int(values[0]), int(values[1])
        self.pose = (values[2], values[3], values[4])
        self.speed, self.sideways = values[5], values[6]


class Peers:
    def __init__(self, convoy: Settings, number: int, hardware: Hardware) -> None:
        self.ahead = NOBODY
        self.fix = None  # type: Pose | None
        self._number = number
        self._members = [(m.split(":")[0], int(m.split(":")[1])) for m in convoy["members"]]
        self._signer = Signer(convoy["key"])
        self._serving, self._asking = (
            hardware.datagrams(self._members[number][1]),
            hardware.datagrams(),
        )
        self._followers = {}  # type: dict[int, tuple[int, int, int]]
        self._asked_at = self._told_at = -FRESH_FOR
        self._latest = self._latest_fix = self._echoed = -1
        self._offset, self._trip = 0.0, 1e9

    def follow(self, number: int) -> None:
        self.ahead, self._latest, self._trip, self._asked_at = number, -1, 1e9, -FRESH_FOR
        self._echoed = -1

    def listen(self, now: int) -> list[News]:
        if self._echoed < 0:
            self._echoed = now
        pause = ASK_EVERY if now - self._echoed < UNHEARD_AFTER else ASK_AGAIN_EVERY
        if self.ahead != NOBODY and now - self._asked_at >= pause:
            self._asked_at = now
            request = struct.pack(ASK_FORMAT, VERSION, ASK, self._number, self.ahead, now)
            self._asking.send(self._signer.sign(request), self._members[self.ahead])
        news = []
        # Robots with earlier firmware answer to the listed port, so either may get any kind.
        for datagram, origin in self._serving.receive() + self._asking.receive():
            message = self._signer.verify(datagram) or b""
            if len(message) < 8 or message[0] != VERSION or message[3] != self._number:
                continue
            kind, sender = message[1], message[2]
            if kind == ASK and len(message) == 8 and sender < len(self._members):
                self._note_request(sender, struct.unpack(ASK_FORMAT, message)[4], origin[1], now)
            elif (
                kind == TELL
                and sender == self.ahead
                and len(message) == struct.calcsize(TELL_FORMAT)
            ):
                news += self._take(struct.unpack(TELL_FORMAT, message), now)
            elif kind == FIX and len(message) == struct.calcsize(FIX_FORMAT):
                serial, echoed, x, y, heading = struct.unpack(FIX_FORMAT, message)[4:]
                if serial > self._latest_fix and 0 <= now - echoed < FRESH_FOR:
                    self._latest_fix, self.fix = serial, (x, y, heading)
        return news

    def tell(
        self, now: int, frame: int, instead: int, pose: Pose, speed: float, error: float
    ) -> None:
        if now - self._told_at < TELL_EVERY:
            return
        self._told_at = now
        for number, (echoed, heard_at, port) in self._followers.items():
            if now - heard_at < FRESH_FOR:
                head = (
                    VERSION,
                    TELL,
                    self._number,
                    number,
                    now,
                    echoed,
                    now - heard_at,
                    frame,
                    instead,
                )
                values = head + (pose[0], pose[1], wrap(pose[2]), speed, error)
                answer = self._signer.sign(struct.pack(TELL_FORMAT, *values))
                self._serving.send(answer, (self._members[number][0], port))

    def _note_request(self, sender: int, sent: int, port: int, now: int) -> None:
        """A replayed request must not draw the answers away from a follower."""
        known = self._followers.get(sender)
        if not known or sent > known[0] or now - known[1] >= FRESH_FOR:
            self._followers[sender] = (sent, now, port)

    def _take(self, values: tuple[float, ...], now: int) -> list[News]:
        sent, echoed, held = values[4:7]
        if sent <= self._latest or not 0 <= now - echoed < FRESH_FOR:
            return []
        self._latest, self._echoed = int(sent), int(echoed)
        # The quickest round trip gives the best clock offset. The record slowly ages, because
        # clocks drift apart.
        trip, self._trip = now - echoed - held, self._trip + 0.2
        if trip <= self._trip:
            self._trip, self._offset = trip, now - trip / 2 - sent
        return [News((sent + self._offset) / 1000, values[7:])]
