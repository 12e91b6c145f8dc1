"""The short programs that the host runs at a board's prompt."""

from brickpilot.robot.bundle import BUILT_IN

DRAFT = "brickpilot.new"
# Somebody else's program may have left its watchdog running. board_watchdog.py, in the
# firmware, explains the two ways out.
CALM_WATCHDOG = """
import machine, sys
chip = getattr(sys.implementation, '_machine', '')
if 'ESP32' in chip:
    machine.WDT(timeout=1000000000)
elif 'RP2040' in chip or 'RP2350' in chip:
    machine.mem32[0x40058000 if 'RP2040' in chip else 0x400d8000] &= ~(1 << 30)
"""
NAME = "import sys; print(getattr(sys.implementation, '_machine', ''))"
ROOM = "import os; facts = os.statvfs('.'); print(facts[0], facts[3])"
MAKE_DRAFT = f"import os; os.mkdir({DRAFT!r})"
CLEAR_DRAFT = f"""
import os
try:
    file.close()
except (NameError, OSError):
    pass
if {DRAFT!r} in os.listdir():
    for name in os.listdir({DRAFT!r}): os.remove({DRAFT!r} + '/' + name)
    os.rmdir({DRAFT!r})
"""
DIGEST = """
import binascii, hashlib
digest = hashlib.sha256()
with open({name!r}, 'rb') as file:
    while piece := file.read(512): digest.update(piece)
print(binascii.hexlify(digest.digest()).decode())
"""
# The cable may be pulled at any line. So main.py goes first and comes back last, and half a
# program never starts; and other people's files are set aside before any of ours arrives.
# FAT takes Main.py and main.py for the same file.
SWITCH = f"""
import os
present = [name.lower() for name in os.listdir()]
names = sorted(os.listdir({DRAFT!r}), key=lambda name: (name != 'main.py', name == {BUILT_IN!r}))
for name in names:
    try:
        os.stat(name)
    except OSError:
        continue
    if {BUILT_IN!r} not in present:
        kept = name + '.before'
        while kept in present: kept += '.before'
        os.rename(name, kept)
    elif name != {BUILT_IN!r}:
        os.remove(name)
for name in reversed(names):
    os.rename({DRAFT!r} + '/' + name, name)
os.rmdir({DRAFT!r})
"""
LIST = "import os\nfor name in os.listdir(): print('FILE', name, os.stat(name)[6])"
READ = """
import binascii
size = 0
with open({name!r}, 'rb') as file:
    file.seek({start})
    for place in range({start}, {end}, 512):
        piece = file.read(min(512, {end} - place))
        size += len(piece)
        print('DATA', binascii.hexlify(piece).decode())
print('SIZE %d;' % size)
"""
