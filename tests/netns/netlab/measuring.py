"""An E-Line to measure, and the frames of ITU-T Y.1731 clause 9 that measure it."""
import struct

from .config import circuit, eline, keys, pseudowire
from .frames import header, padded
from .relay import Relay
from .scrape import LISTEN

OAM = 0x8902
LMR, LMM, ONE_DM, DMR, DMM, SLR, SLM = 42, 43, 45, 46, 47, 54, 55
LEVEL = 4
MS = 1_000_000


def pdu(dst, src, opcode, fixed, tlvs=b"", version=0, flags=0, level=LEVEL):
    common = struct.pack("!4B", level << 5 | version, opcode, flags, len(fixed))
    return padded(header(dst, src, OAM) + common + fixed + tlvs + b"\0")


def is_a(*opcodes):
    """Tells whether an untagged frame is one of these PDUs."""
    return lambda one: one[12:14] == OAM.to_bytes(2, "big") and one[15] in opcodes


def mep(number, **settings):
    return keys(**{"id": number, "level": LEVEL, "md": "md", "ma": "ma"} | settings)


def outcome(pe, *words):
    return pe.verdict("oam", *words)


class Line:
    """Service `line` between circuits `ac` of two PEs, whose pseudowire `pw` crosses a relay."""

    def __init__(self, lab):
        self.near, self.far = self.pes = lab.pe(), lab.pe()
        self.near_host, self.far_host = (lab.host(pe, "ac") for pe in self.pes)
        self.relay = Relay(lab, self.near, self.far)

    def run(self, pe, pw=None, kind=eline, **ac):
        """Starts or reloads one end, with these settings for its members."""
        other = self.far if pe is self.near else self.near
        services = {"line": kind(ac=circuit("ac", **ac),
                                 pw=pseudowire(other, 1000, 1000, **pw or {}))}
        (pe.reload if pe.process else pe.start)(services, metrics=LISTEN)

    def wait_up(self):
        for pe in self.pes:
            pe.wait_up()
