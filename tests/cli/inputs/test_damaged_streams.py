"""A gzip or bzip2 file with one wrong bit is refused wherever Python's own decoders refuse it."""

import bz2
import gzip
import random
import zlib

import pytest

FIRST, SECOND = (b"".join(b"%d %d\n" % (i, i + 1) for i in part) for part in (range(500), range(500, 1000)))
# A change in these makes a file of another kind, or touches only gzip's time stamp.
HEADER_BYTES = 10
# The checksum of the whole stream lies in these.
TRAILER_BYTES = 8

CODECS = {
    "gzip": (gzip.compress, gzip.decompress),
    # Here a wrong bit often turns one digit into another, which only the checksum shows.
    "gzip without compression": (lambda content: gzip.compress(content, compresslevel=0), gzip.decompress),
    "bzip2": (bz2.compress, bz2.decompress),
}


def with_one_wrong_bit(stream):
    """Copies that are damaged at some places in the data, and at each byte of the trailer."""
    chance = random.Random(1)
    trailer = len(stream) - TRAILER_BYTES
    for place in [*chance.sample(range(HEADER_BYTES, trailer), 16), *range(trailer, len(stream))]:
        damaged = bytearray(stream)
        damaged[place] ^= 1 << chance.randrange(8)
        yield bytes(damaged)


@pytest.mark.parametrize("name", CODECS)
@pytest.mark.parametrize("damaged_stream", ["first", "last"])
def test_a_wrong_bit_is_refused(inputs, name, damaged_stream):
    compress, decompress = CODECS[name]
    sound = compress(FIRST)
    refused = 0
    for damaged in with_one_wrong_bit(compress(SECOND)):
        content = damaged + sound if damaged_stream == "first" else sound + damaged
        try:
            decompress(damaged)
        except (EOFError, OSError, ValueError, zlib.error):
            message = inputs.refusal(*inputs.network(content))
            assert "cannot unpack net" in message and "download it again" in message
            refused += 1
        else:  # the bit was padding, or part of a table that the stream does not use
            assert inputs.size(content) == (1001, 1000)
    assert refused >= 20
