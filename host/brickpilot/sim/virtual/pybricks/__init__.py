"""The part of Pybricks that our firmware may use, wired to the simulator."""
