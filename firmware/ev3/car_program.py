"""The missions of a robot that parks, and the program that runs them."""

from ..common.kinds import Mission, Settings, Task
from ..parking.park import leave, load_lot_watch, park
from ..protocol.messages import DRIVING
from ..runtime.host_link import HostLink
from ..runtime.program import no_such_mission, run_program
from .car import Car
from .devices import Devices
from .startup import get_ready


def _park_as_published(car: Car, link: HostLink, options: list[str]) -> Task[str]:
    from ..parking.park_paper import park_as_published

    return park_as_published(car, link, options)


def _take_orders(car: Car, link: HostLink, options: list[str]) -> Task[str]:
    from ..workshop.car_orders import take_orders

    return take_orders(car, link, options)


# By name, and then by method.
MISSIONS = {
    "park": {"default": park, "paper": _park_as_published},
    "leave": {"default": leave},
    "workshop": {"default": _take_orders},
}  # type: dict[str, dict[str, Mission]]


def run_car(profile: Settings, description: list[str], built_in: list[str]) -> None:
    """Only the code that this robot needs is loaded, as a fuller heap makes every tick slower."""
    load_lot_watch(profile)
    kind = Car
    if "steering" not in profile:
        from .base import Base

        kind = Base
        del MISSIONS["park"]["paper"]
    run_program(profile, description, built_in, Devices(profile), kind, get_ready, _find)


def _find(name: str) -> Mission | None:
    def start(car: Car, link: HostLink, words: list[str]) -> Task[str]:
        method = " ".join(words[:1])
        if method not in MISSIONS[name]:
            raise no_such_mission("%s %s" % (name, method))
        car.phase = DRIVING
        mission, ahead = MISSIONS[name][method](car, link, words[1:]), car.brick.sonars.get("ahead")
        if ahead is None:
            return mission
        from .lookout import Lookout

        return Lookout(car, ahead, link).guard(mission)

    return start if name in MISSIONS else None
