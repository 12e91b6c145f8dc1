"""`usb:`: an EV3 that runs Pybricks 4, through pybricksdev."""

import asyncio
import queue
import tempfile
import threading
from collections.abc import Coroutine
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from brickpilot.errors import BrickpilotError
from brickpilot.link.base import MOMENT, Link
from brickpilot.link.bundle import write_bundle

try:
    import usb.core
    from pybricksdev.ble.pybricks import StatusFlag
    from pybricksdev.connections.pybricks import PybricksHubUSB
    from pybricksdev.usb import EV3_USB_PID, LEGO_USB_VID
except ImportError as error:
    raise BrickpilotError("usb: needs an extra: pip install 'brickpilot[usb]'") from error

PATIENCE = 5.0  # s; pybricksdev itself would wait for ever on a pulled cable
UPLOAD_PATIENCE = 60.0
_FAILURES = (OSError, RuntimeError, ValueError)

Result = TypeVar("Result")


def _find_brick() -> Any:
    try:
        devices = list(usb.core.find(find_all=True, idVendor=LEGO_USB_VID, idProduct=EV3_USB_PID))
        bricks = [device for device in devices if (device.product or "").endswith("Pybricks")]
    except usb.core.NoBackendError as error:
        raise BrickpilotError("usb: libusb is missing. Install libusb-1.0.") from error
    except _FAILURES as error:
        raise BrickpilotError(
            "usb: the brick cannot be opened. On Linux, install the rules that "
            "`pybricksdev udev` prints, and plug it in again."
        ) from error
    if len(bricks) > 1:
        raise BrickpilotError("usb: several bricks are plugged in. Unplug all but one.")
    if not bricks:
        raise BrickpilotError(
            "usb: no EV3 with Pybricks 4 is plugged in. For ev3dev, use --robot ssh://robot@HOST."
        )
    return bricks[0]


class UsbBrick(Link):
    """pybricksdev is asynchronous, so it lives in a thread of its own."""

    def __init__(self) -> None:
        self._hub = PybricksHubUSB(_find_brick())
        self._output: queue.Queue[bytes | None] = queue.Queue()
        self._input: asyncio.Queue[bytes] = asyncio.Queue(maxsize=16)
        self._has_run = False
        self._loop = asyncio.new_event_loop()
        self._loop.set_exception_handler(lambda *_: None)  # a pulled cable shows as silence
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._await(self._hub.connect(), "connecting")

    def flash(self, files: dict[str, str]) -> None:
        """The brick has no room to hold the old program meanwhile, so an upload that has
        begun is finished even after Ctrl-C."""
        if self._hub.status_observable.value & StatusFlag.USER_PROGRAM_RUNNING:
            self.close()
            raise BrickpilotError("usb: a program is running. Press the brick's back button.")
        with tempfile.TemporaryDirectory(prefix="brickpilot-") as folder:
            write_bundle(files, Path(folder))
            upload = self._hub.download(str(Path(folder, "main.py")))
            self._await(upload, "uploading; flash again", UPLOAD_PATIENCE)

    def start(self, files: dict[str, str]) -> Link:
        self.flash(files)
        self._hub.stdout_observable.subscribe(lambda data: self._output.put(bytes(data)))
        self._hub.status_observable.subscribe(self._watch_status)
        self._await(self._hub.start_user_program(), "starting the program")
        asyncio.run_coroutine_threadsafe(self._forward_input(), self._loop)
        return self

    def read(self) -> bytes | None:
        try:
            return self._output.get(timeout=MOMENT)
        except queue.Empty:
            return b""

    def write(self, data: bytes) -> None:
        self._loop.call_soon_threadsafe(self._queue_input, data)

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
            self.close()
            raise
        except _FAILURES as error:
            self.close()
            cause = str(error) or "the brick stopped answering"
            raise BrickpilotError(f"usb: {cause} while {what}.") from error

    def _watch_status(self, status: StatusFlag) -> None:
        if status & StatusFlag.USER_PROGRAM_RUNNING:
            self._has_run = True
        elif self._has_run:
            self._output.put(None)

    def _queue_input(self, data: bytes) -> None:
        if self._input.full():  # the newest may be a stop
            self._input.get_nowait()
            self._input.task_done()
        self._input.put_nowait(data)

    async def _forward_input(self) -> None:
        while True:
            data = await self._input.get()
            try:
                await asyncio.wait_for(self._hub.write_string(data.decode()), PATIENCE)
            except OSError:
                self._output.put(None)
            except RuntimeError:
                pass  # the brick's input buffer was full, and the protocol repeats itself
            self._input.task_done()

    async def _leave(self) -> None:
        try:
            await asyncio.wait_for(self._input.join(), 1.0)
            await asyncio.wait_for(self._hub.disconnect(), 1.0)
        finally:
            for task in asyncio.all_tasks() - {asyncio.current_task()}:
                task.cancel()
