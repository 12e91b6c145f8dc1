"""Decides when MicroPython's heap is collected."""

LARGE = 2 * 1024 * 1024  # bytes; collecting more takes an EV3 several ticks
TIGHT = 64 * 1024  # with less free, what a mission keeps would soon fill the top third
WORTH_COLLECTING, NEARLY_FULL = 15, 85  # per cent of what was free


def keep_room() -> int:
    """Left alone, floats fill a small heap between collections, and what survives is strewn
    so evenly that no kilobyte is free in one piece. Collecting earlier spares the top third.
    Returns the free bytes, or zero if this Python does not say."""
    try:
        import gc

        gc.collect()
        free = gc.mem_free()  # type: ignore[attr-defined]
        if free < LARGE:
            gc.threshold(free // 3 if free < TIGHT else free * 2 // 3)  # type: ignore[attr-defined]
        return int(free)
    except (ImportError, AttributeError):
        return 0


def roomy_list(most: int) -> list[int]:
    """An empty list that can grow to that length where it is. Later, a board's heap may have no
    kilobyte free in one piece. Shorten it only by deleting slices: `pop` gives the room back."""
    items = [0] * most
    del items[:]
    return items


class LargeHeap:
    """ev3dev gives a program 8 MB, and a collection of that takes 0.2 s. So the robot collects
    while it stands, before MicroPython has to while it drives. A small heap is left alone.

    Asking `gc` how much is free walks the whole heap too. But the heap fills from the bottom,
    so the address of a new object tells as much.
    """

    def __init__(self, on_ev3dev: bool) -> None:
        free = keep_room()
        self.is_large = on_ev3dev and free >= LARGE
        self._per_cent = free // 100 if self.is_large else 0
        self._bottom = id(object()) if self._per_cent else 0

    def used(self) -> int:
        """Per cent. Now and then it is too low, when the new object fills a hole."""
        return (id(object()) - self._bottom) // self._per_cent if self._per_cent else 0

    def collect(self) -> None:
        """Only with the motors off."""
        import gc

        gc.collect()
