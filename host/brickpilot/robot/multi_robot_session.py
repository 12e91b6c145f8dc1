"""Several robots at once, with a host that has its own loop to run between their messages."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from brickpilot.robot.session import START_PATIENCE, Session, on_interrupt

ORDER_PERIOD = 0.25
START_POLL = 0.1
PARTING = 5.0


class MultiRobotSession:
    """Simulated robots run only while `advance` is called; real ones are heard in threads."""

    def __init__(self, sessions: list[Session]) -> None:
        self.sessions = sessions
        self.interrupted = False
        self._lockstep = any(session.link.is_lockstep for session in sessions)
        self._began = time.monotonic()
        self._orders: list[list[str]] = [[] for _ in sessions]
        self._failures: list[OSError] = []

    @property
    def now(self) -> float:
        if self._lockstep:
            return min((s.link.clock() for s in self.sessions if not s.over), default=0.0)
        return time.monotonic() - self._began

    @property
    def is_ready(self) -> bool:
        return all(session.telemetry.mission for session in self.sessions)

    @property
    def ended_early(self) -> Session | None:
        """A robot that has ended before it was told to."""
        return next((s for s in self.sessions if s.over or s.telemetry.outcome), None)

    def order(self, robot: int, text: str) -> None:
        """It is repeated until the robot has confirmed it."""
        self._orders[robot].append(text)

    def advance(self, seconds: float) -> None:
        self.interrupted |= any(session.run.stop_requested for session in self.sessions[:1])
        if self._failures:
            raise self._failures[0]
        for session, orders in zip(self.sessions, self._orders, strict=True):
            if (done := session.telemetry.orders_done) < len(orders):
                session.send_every(ORDER_PERIOD, "order", f"{done + 1} {orders[done]}")
        if not self._lockstep:
            time.sleep(seconds)
            return
        until = self.now + seconds
        while due := [s for s in self.sessions if not s.over and s.link.clock() < until]:
            min(due, key=lambda session: session.link.next_event()).poll()

    @contextmanager
    def running(self) -> Iterator[None]:
        """Ctrl-C sets `interrupted`. However the block ends, every robot is ended."""
        listeners = [] if self._lockstep else self.sessions
        threads = [threading.Thread(target=self._listen, args=[s], daemon=True) for s in listeners]
        with on_interrupt(lambda: setattr(self, "interrupted", True)):
            for thread in threads:
                thread.start()
            try:
                yield
            except BaseException:
                self.interrupted = True
                raise
            finally:
                self._end(threads)

    def _listen(self, session: Session) -> None:
        try:
            session.listen()
        except OSError as error:
            self._failures.append(error)

    def _end(self, threads: list[threading.Thread]) -> None:
        abruptly = self.interrupted or self.ended_early is not None
        for robot, session in enumerate(self.sessions):
            if session.over:
                continue  # its own ending is the cause to report
            session.stop() if abruptly else self.order(robot, "finish")
            if abruptly:
                session.send("stop")
        deadline = self.now + PARTING
        with suppress(OSError):
            while not all(session.over for session in self.sessions):
                for session in self.sessions if self.now > deadline else []:
                    session.stop()
                self.advance(0.05)
        for thread in threads:
            thread.join(PARTING)
        for session in self.sessions:
            session.conclude()


def await_start(team: MultiRobotSession) -> bool:
    while not (team.is_ready or team.interrupted or team.ended_early or team.now > START_PATIENCE):
        team.advance(START_POLL)
    return team.is_ready
