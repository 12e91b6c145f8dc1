"""Keeps room in MicroPython's heap for the occasional large list."""


def keep_room() -> None:
    """Left alone, floats fill the whole heap between collections, and what survives is strewn
    so evenly that no kilobyte is free in one piece. Collecting earlier spares the top third."""
    try:
        import gc

        gc.collect()
        gc.threshold(gc.mem_free() * 2 // 3)  # type: ignore[attr-defined]
    except (ImportError, AttributeError):
        pass
