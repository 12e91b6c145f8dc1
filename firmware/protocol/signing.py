"""Authenticates datagrams with a shared key: HMAC-SHA256 (RFC 2104), cut to 128 bits."""

from hashlib import sha256

TAG = 16
BLOCK = 64


def same(first: bytes, second: bytes) -> bool:
    """Compares in constant time, so that the time gives no hint of the secret."""
    difference = len(first) ^ len(second)
    for a, b in zip(first, second):
        difference |= a ^ b
    return difference == 0


class Signer:
    def __init__(self, key: str) -> None:
        secret = bytes(key, "utf-8")
        if len(secret) > BLOCK:
            secret = sha256(secret).digest()
        secret += bytes(BLOCK - len(secret))
        self._inner = bytes([byte ^ 0x36 for byte in secret])
        self._outer = bytes([byte ^ 0x5C for byte in secret])

    def sign(self, message: bytes) -> bytes:
        return message + sha256(self._outer + sha256(self._inner + message).digest()).digest()[:TAG]

    def verify(self, datagram: bytes) -> bytes | None:
        message = datagram[:-TAG]
        return message if message and same(self.sign(message)[-TAG:], datagram[-TAG:]) else None
