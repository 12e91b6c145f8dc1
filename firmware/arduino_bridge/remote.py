"""The robot's half of pursuit (Radeva 2021): it obeys "v ω" datagrams from one host."""

from firmware.arduino_bridge.wifi import Datagrams
from firmware.common.kinds import Task
from firmware.rover.rover import Rover
from firmware.runtime.host_link import HostLink

# With a tick to notice, and one to cut the power, it is off within 0.3 s.
WATCHDOG = 0.23


def obey_datagrams(rover: Rover, link: HostLink, options: list[str]) -> Task[str]:
    settings = rover.profile["pursuit"]
    datagrams, heard_at = Datagrams(settings["port"]), -1.0
    while link.order[1:] != ["finish"]:
        for data, sender in datagrams.receive():
            try:
                speed, turning = [float(word) for word in data.split()]
            except ValueError:
                continue
            if sender == settings["host"] and abs(speed) < 1e3 and abs(turning) < 1e3:
                rover.move(speed, turning)
                heard_at = rover.now
        if rover.now - heard_at > WATCHDOG:
            rover.brake()
        yield
    return "the pursuit has ended"
