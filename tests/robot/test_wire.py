from binascii import crc_hqx

from brickpilot_firmware.protocol import messages
from brickpilot_firmware.protocol.wire import LONGEST_LINE, Decoder, checksum, encode, plain_text
from hypothesis import given
from hypothesis import strategies as st

payloads = st.lists(st.text(max_size=30).map(plain_text), min_size=1, max_size=6)


def contents(frames):
    return [(frame.sequence, frame.fields()) for frame in frames]


@given(st.binary(max_size=80))
def test_checksum_is_the_standard_one(data):
    assert checksum(data) == crc_hqx(data, 0xFFFF)


@given(payloads, st.binary(max_size=40), st.integers(1, 50))
def test_frames_survive_noise_between_them_and_any_chunking(texts, noise, size):
    stream = b"".join(noise + encode(n, "note", text) for n, text in enumerate(texts))
    decoder = Decoder()
    frames = [f for i in range(0, len(stream), size) for f in decoder.feed(stream[i : i + size])]
    assert contents(frames) == [(n, text.split()) for n, text in enumerate(texts)]


@given(st.integers(0, 25), st.integers(0, 7))
def test_a_flipped_bit_loses_one_frame_and_no_more(place, bit):
    first = bytearray(encode(1, "tick", "100 200 300 400"))
    first[place] ^= 1 << bit
    assert contents(Decoder().feed(bytes(first) + encode(2, "tick", "5"))) == [(2, ["5"])]


def test_a_torn_line_does_not_take_the_next_with_it():
    decoder = Decoder()
    frames = decoder.feed(encode(1, "tick", "1 2 3")[:-7] + encode(2, "tick", "4"))
    assert contents(frames) == [(2, ["4"])]
    assert decoder.damaged == 1


def test_endless_noise_takes_bounded_memory():
    decoder = Decoder()
    for _ in range(200):
        decoder.feed(b"x" * 500)
        assert len(decoder._pending) <= LONGEST_LINE
    assert contents(decoder.feed(encode(3, "tick", "7"))) == [(3, ["7"])]


def test_a_record_has_a_place_for_each_column():
    assert messages.TICK_FORMAT.count(b"%d") == len(messages.TICK)
    assert messages.STEP_FORMAT.count(b"%d") == len(messages.STEP)
