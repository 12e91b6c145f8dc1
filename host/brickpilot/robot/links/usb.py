"""`usb:`: an EV3 that runs Pybricks 4, through pybricksdev."""

import asyncio
import errno
import queue
import subprocess
import tempfile
import threading
import time
from collections.abc import Coroutine
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from brickpilot.errors import BrickpilotError
from brickpilot.robot.bundle import write_bundle
from brickpilot.robot.links.base import MOMENT, Link
from brickpilot.robot.links.usb_input import InputQueue

try:
    import usb.core
    import usb.util
    from pybricksdev.ble.pybricks import CommandError, StatusFlag
    from pybricksdev.connections.pybricks import PybricksHubUSB
    from pybricksdev.usb import EV3_USB_PID, LEGO_USB_VID
    from pybricksdev.usb.pybricks import PybricksUsbOutEpMessageType
except ImportError as error:
    raise BrickpilotError("usb: needs an extra: pip install 'brickpilot[usb]'") from error

PATIENCE = 5.0  # s; pybricksdev itself would wait for ever on a pulled cable
UPLOAD_PATIENCE = 600.0  # nearly all of it for compiling, on a slow computer
PIECE_PATIENCE = 0.25  # for the brick to take or refuse a piece of input
RETRY_PERIOD = 0.001
SILENCE = 0.4  # by then the program's window is full, so it will send the lost lines again
LAST_OUTPUT = 0.1  # the news that a program has ended overtakes what it printed last
IS_RUNNING = "usb: a program is running. Press the brick's back button."
CANNOT_OPEN = (
    "usb: the brick cannot be opened. On Linux, install the rules that "
    "`pybricksdev udev` prints, and plug it in again."
)
_FAILURES = (OSError, RuntimeError, ValueError, subprocess.SubprocessError)

Result = TypeVar("Result")


def _find_brick() -> Any:
    try:
        devices = list(usb.core.find(find_all=True, idVendor=LEGO_USB_VID, idProduct=EV3_USB_PID))
        bricks = [device for device in devices if (device.product or "").endswith("Pybricks")]
    except usb.core.NoBackendError as error:
        raise BrickpilotError("usb: libusb is missing. Install libusb-1.0.") from error
    except _FAILURES as error:
        raise BrickpilotError(CANNOT_OPEN) from error
    if len(bricks) > 1:
        raise BrickpilotError("usb: several bricks are plugged in. Unplug all but one.")
    if not bricks:
        found = "this EV3 does not run Pybricks 4" if devices else "no EV3 is plugged in and on"
        raise BrickpilotError(f"usb: {found}. For ev3dev, use --robot ssh://robot@HOST.")
    if _is_serial_port(bricks[0]):
        raise BrickpilotError(
            "usb: this brick's Pybricks is a serial port, as the 4.1 betas are, and pybricksdev "
            "cannot talk to it. Install Pybricks 4.0.0 or 4.0.1, or use EV3 MicroPython 2.0 "
            "over SSH."
        )
    return bricks[0]


def _is_serial_port(device: Any) -> bool:
    """Pybricks 4.0's first interface has an endpoint each way, and a serial port's only one."""
    try:
        return len(list(device.get_active_configuration()[0, 0])) < 2
    except _FAILURES:
        return False  # connecting will say what is wrong


def _is_busy(error: Exception) -> bool:
    """pybricksdev gives the brick's error code only as text."""
    return isinstance(error, RuntimeError) and str(error).endswith(f": {CommandError.BUSY:d}")


def _explain(error: Exception, what: str) -> str:
    code = getattr(error, "errno", None)
    if _is_busy(error):
        return IS_RUNNING
    if code == errno.EACCES:
        return CANNOT_OPEN
    if code == errno.EBUSY:
        return "usb: another program holds the brick. Disconnect Pybricks Code or pybricksdev."
    if isinstance(error, subprocess.CalledProcessError):
        complaint = (error.stderr or b"").decode(errors="replace").strip()
        return f"usb: the program does not compile, and the old one is unchanged. {complaint}"
    cause = "the cable was pulled, or the brick went off," if code == errno.ENODEV else str(error)
    return f"usb: {cause or 'the brick stopped answering'} while {what}."


class _Hub(PybricksHubUSB):  # type: ignore[misc]
    """When a packet is not fetched within 50 ms, the brick takes the computer for gone. It
    drops the response that was due, and all output until it is subscribed to again."""

    patience = PATIENCE

    async def subscribe_again(self) -> None:
        await self._send_message(bytes([PybricksUsbOutEpMessageType.SUBSCRIBE, 1]))

    async def _send_message(self, msg: bytes) -> None:
        while not self._response_queue.empty():
            self._response_queue.get_nowait()  # too late, and not about this message
        async with asyncio.timeout(self.patience):
            await super()._send_message(msg)


class UsbBrick(Link):
    """pybricksdev is asynchronous, so it lives in a thread of its own."""

    def __init__(self) -> None:
        self._device = _find_brick()
        self._hub = _Hub(self._device)
        self._output: queue.Queue[bytes | None] = queue.Queue()
        self._heard_at = time.monotonic()
        self._input = InputQueue()
        self._has_input = asyncio.Event()
        self._must_halt = self._has_run = False
        self._forwarding: asyncio.Task[None] | None = None
        self._advice = ""
        self._loop = asyncio.new_event_loop()
        self._loop.set_exception_handler(lambda *_: None)  # a pulled cable shows in writing
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._await(self._hub.connect(), "connecting")

    def flash(self, files: dict[str, str]) -> None:
        """The brick has no room to hold the old program meanwhile, so an upload that has
        begun is finished even after Ctrl-C."""
        if self._is_running():
            self.close()
            raise BrickpilotError(IS_RUNNING)
        with tempfile.TemporaryDirectory(prefix="brickpilot-") as folder:
            write_bundle(files, Path(folder))
            upload = self._hub.download(str(Path(folder, "main.py")))
            self._await(upload, "uploading; flash again", UPLOAD_PATIENCE)

    def start(self, files: dict[str, str]) -> Link:
        self.flash(files)
        self._await(self._start(), "starting the program")
        return self

    def read(self) -> bytes | None:
        try:
            return self._output.get(timeout=MOMENT)
        except queue.Empty:
            return b""

    def write(self, data: bytes) -> None:
        self._loop.call_soon_threadsafe(self._queue_input, data)

    def halt(self) -> None:
        self._must_halt = True
        self._loop.call_soon_threadsafe(self._has_input.set)

    def advice(self) -> str:
        return self._advice

    def close(self) -> None:
        if self._thread.is_alive():
            with suppress(*_FAILURES):
                asyncio.run_coroutine_threadsafe(self._leave(), self._loop).result(PATIENCE)
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()

    def _await(
        self, work: Coroutine[Any, Any, Result], what: str, patience: float = PATIENCE
    ) -> Result:
        future = asyncio.run_coroutine_threadsafe(work, self._loop)
        try:
            return future.result(patience)
        except KeyboardInterrupt:
            with suppress(*_FAILURES):
                future.result(patience)
            self.halt()  # if it has just started, it must not set off alone
            self.close()
            raise
        except _FAILURES as error:
            self.close()
            raise BrickpilotError(_explain(error, what)) from error

    async def _start(self) -> None:
        self._hub.stdout_observable.subscribe(self._take_output)
        self._hub.status_observable.subscribe(self._watch_status)
        await self._hub.subscribe_again()
        await self._hub.start_user_program()
        self._hub.patience = PIECE_PATIENCE
        self._forwarding = asyncio.create_task(self._forward_input())

    def _is_running(self) -> bool:
        return bool(self._hub.status_observable.value & StatusFlag.USER_PROGRAM_RUNNING)

    def _take_output(self, data: bytes) -> None:
        self._heard_at = time.monotonic()
        self._output.put(bytes(data))

    def _watch_status(self, _: StatusFlag) -> None:
        if self._is_running():
            self._has_run = True
        elif self._has_run:
            self._loop.call_later(LAST_OUTPUT, self._output.put, None)

    def _queue_input(self, data: bytes) -> None:
        self._input.add(data)
        self._has_input.set()

    async def _forward_input(self) -> None:
        while await self._has_input.wait():
            try:
                await self._send_next()
            except TimeoutError:
                self._input.start_line_again()
            except RuntimeError:  # refused: the program has not read the last pieces yet
                await asyncio.sleep(RETRY_PERIOD)
            except OSError:
                self._advice = "Check the USB cable, and that the brick is still on."
                self._output.put(None)
                return
            if not (self._input or self._must_halt):
                self._has_input.clear()

    async def _send_next(self) -> None:
        if self._must_halt:
            await self._hub.stop_user_program()
            self._must_halt = False
        elif self._input.is_between_lines and time.monotonic() - self._heard_at > SILENCE:
            await self._hub.subscribe_again()
            self._heard_at = time.monotonic()
        elif piece := self._input.next_piece():
            await self._hub.write(piece)
            self._input.accepted()

    async def _leave(self) -> None:
        try:
            if self._forwarding:
                await self._finish_sending(self._forwarding)
            await asyncio.wait_for(self._hub.disconnect(), 1.0)
        finally:
            for task in asyncio.all_tasks() - {asyncio.current_task()}:
                task.cancel()
            if isinstance(self._device, usb.core.Device):
                # Once the last read is over, free the brick: `serve` will open it again.
                await self._loop.shutdown_default_executor()
                usb.util.dispose_resources(self._device)

    async def _finish_sending(self, forwarding: asyncio.Task[None]) -> None:
        """A stop may be among what is left."""
        deadline = time.monotonic() + 1.0
        while self._has_input.is_set() and self._is_running() and not forwarding.done():
            if time.monotonic() > deadline:
                break
            await asyncio.sleep(MOMENT / 5)
        forwarding.cancel()
