"""A stall of a rover's loop is no fault, and no jump in its odometry."""

from math import exp

import pytest
from brickpilot_firmware.rover.hardware import Hardware
from brickpilot_firmware.rover.rover import Rover
from brickpilot_firmware.runtime.stops import Fault

from support import rover

TICK, STALLS = 33, (150, 300, 700, 1500)  # ms


class Bench(Hardware):
    """The tracked profile's motors, exactly, with a gyro that gives the present rate."""

    def __init__(self):
        self.duties, self.speeds, self.counted = (0.0, 0.0), [0.0, 0.0], [0.0, 0.0]
        self.heading = self.rate = 0.0
        self.volts, self.counting = 7.5, True
        self.rover = Rover(rover(gyro_rest=0.2).settings, self)
        for _ in self.rover.get_ready():
            self.tick()

    def tick(self, milliseconds=TICK):
        for _ in range(milliseconds):
            for side, duty in enumerate(self.duties):
                steady = 0.45 * (duty - max(-0.15, min(0.15, duty))) / 0.85
                self.speeds[side] += (steady - self.speeds[side]) * (1 - exp(-0.001 / 0.12))
                self.counted[side] += self.counting * self.speeds[side] / 1000
            self.rate = (self.speeds[1] - self.speeds[0]) / 0.16
            self.heading += self.rate / 1000
        self.rover.sense(milliseconds)
        self.rover.act()

    def drive(self, speed, turning, ticks):
        self.rover.move(speed, turning)
        for _ in range(ticks):
            self.tick()

    def power(self, left, right):
        self.duties = left, right

    def rolled(self):
        return tuple(self.counted)

    def inertial(self, dt):
        return self.rate, 0.0, 0.0

    def battery(self):
        return self.volts


@pytest.mark.parametrize("stall", STALLS)
def test_a_stall_with_no_counts_and_a_dip_is_no_fault_but_a_lasting_one_is(stall):
    bench = Bench()
    bench.drive(0.25, 0.0, 30)
    for _ in range(4):  # whichever tick reads the battery
        bench.counting, bench.volts = False, 6.0
        bench.tick(stall)
        bench.counting, bench.volts = True, 7.5
        bench.drive(0.25, 0.0, 30)
    assert bench.rover.speed == pytest.approx(0.25, abs=0.01)
    bench.counting = False
    with pytest.raises(Fault, match="blocked"):
        bench.drive(0.25, 0.0, 24)


@pytest.mark.parametrize("stall", STALLS)
def test_a_stall_as_a_turn_begins_leaves_the_odometry_true(stall):
    bench = Bench()
    bench.drive(0.2, 0.0, 30)
    bench.drive(0.2, 1.5, 3)
    before = bench.rover.turned - bench.heading
    bench.tick(stall)
    assert bench.rover.turned - bench.heading == pytest.approx(before, abs=0.02)
    assert bench.rover.travelled == pytest.approx(sum(bench.counted) / 2)
