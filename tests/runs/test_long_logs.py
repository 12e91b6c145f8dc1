import tracemalloc

import numpy as np
from brickpilot_firmware.protocol.messages import TICK
from brickpilot_firmware.protocol.wire import encode

from brickpilot.runs import row_stores
from brickpilot.runs.telemetry import Telemetry


def tick(number, milliseconds, x=0):
    return encode(number, "tick", f"{milliseconds} 1 {x}" + " 0" * (len(TICK) - 3))


def test_late_records_and_huge_values_come_out_in_order_and_whole(write, monkeypatch):
    monkeypatch.setattr(row_stores, "ROWS_AT_ONCE", 2)
    log = tick(0, 0, 1) + tick(2, 40, 2**40) + tick(3, 60, 10**400) + tick(1, 20, -3)
    telemetry = Telemetry.of_file(write("run.log", log))
    assert telemetry.decoder.damaged == 1
    ticks = telemetry.lazy_columns()
    telemetry.feed(tick(4, 80))  # a live run goes on while it is looked at
    rows = np.concatenate(list(ticks.blocks("t", "x")))
    assert rows.tolist() == [[0, 1e-4], [0.02, -3e-4], [0.04, 2**40 / 1e4]]
    assert telemetry.columns(first=2)["t"].tolist() == [0.02, 0.08]


def test_a_record_takes_less_memory_than_a_row_of_floats(write):
    log = write("run.log", b"".join(tick(number, 20 * number) for number in range(3000)))
    tracemalloc.start()
    ticks = Telemetry.of_file(log).lazy_columns()
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert len(ticks["t"]) == 3000
    assert kept < 0.7 * 3000 * 8 * len(TICK)
