"""How much flash each board has for files."""

BLOCK = 4096
BLOCKS = {"pico": 352, "pico_w": 212, "nano_rp2040_connect": 3584, "nano_esp32": 2400}
