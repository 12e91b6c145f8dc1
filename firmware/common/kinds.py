"""Names for annotations. MicroPython has no `typing`, so their meaning is in kinds.pyi."""

Echo = Point = Pose = Segment = tuple
Settings = Orders = dict
Robot = Socket = object
Task = Checksum = SlotTest = Writer = Listener = Mission = Missions = list
RobotKind = Preparation = list
