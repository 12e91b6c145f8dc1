"""The datagrams of a convoy, before they are signed. Times are milliseconds."""

VERSION = 1
ASK, TELL, FIX = range(3)
# Version, kind, sender and receiver; then the sender's time.
ASK_FORMAT = ">BBBBi"
# Also the echoed time, how long it was held, the frame, whom to follow instead, and the pose,
# speed and sideways error.
TELL_FORMAT = ">BBBBiiiHB5f"
# From a camera: a serial number, a recent time of the robot's own, and its pose.
FIX_FORMAT = ">BBBBii3f"
NOBODY = 255
