"""Packets of a pseudowire's control channel, laid out from RFCs 4385, 5880, 6478 and 8029."""
import ipaddress
import struct

ALERT, GAL = 1, 13
RAW_BFD, IPV4, STATUS = 0x07, 0x21, 0x27
BFD_PORT, ECHO_PORT = 3784, 3503
ADMIN_DOWN, DOWN, INIT, UP = range(4)


def stack(*entries):
    """Labels, outermost first. Each is a (label, TTL) pair, or has TTL 255."""
    pairs = [entry if isinstance(entry, tuple) else (entry, 255) for entry in entries]
    words = [label << 12 | ttl for label, ttl in pairs]
    return struct.pack(f"!{len(words)}I", *words[:-1], words[-1] | 1 << 8)


def unstack(labeled):
    """A frame's (label, TTL) pairs, and what follows them."""
    pairs = []
    for at in range(14, len(labeled), 4):
        (word,) = struct.unpack_from("!I", labeled, at)
        pairs.append((word >> 12, word & 0xff))
        if word & 1 << 8:
            return pairs, labeled[at + 4:]
    raise AssertionError(f"no bottom of stack in {labeled.hex()}")


def ach(kind):
    return struct.pack("!HH", 0x1000, kind)


def _checksum(data):
    total = sum(struct.unpack(f"!{(len(data) + 1) // 2}H", data + bytes(len(data) % 2)))
    return struct.pack("!H", 0xffff - total % 0xffff)


def datagram(payload, port, source="192.0.2.9", source_port=50000, ttl=255, protocol=17):
    """IPv4 and UDP headers, toward 127.0.0.1."""
    addresses = ipaddress.ip_address(source).packed + bytes([127, 0, 0, 1])
    ip = struct.pack("!BBHIBB", 0x45, 0, 28 + len(payload), 0, ttl, protocol)
    udp = struct.pack("!3H", source_port, port, 8 + len(payload))
    pseudo = addresses + struct.pack("!HH", 17, 8 + len(payload))
    return (ip + _checksum(ip + addresses) + addresses +
            udp + _checksum(pseudo + udp + payload) + payload)


def udp_payload(ipv4):
    return ipv4[(ipv4[0] & 15) * 4 + 8:int.from_bytes(ipv4[2:4], "big")]


def tlv(kind, value):
    return struct.pack("!HH", kind, len(value)) + value + bytes(-len(value) % 4)


NIL_FEC = tlv(1, tlv(16, bytes(4)))


def echo(tlvs=NIL_FEC, kind=1, mode=4, code=0, flags=0, handle=7, sequence=9):
    return struct.pack("!HH4BIIQQ", 1, flags, kind, mode, code, 0, handle, sequence, 5, 0) + tlvs


def bfd(state, yours=0, flags=0, multiplier=3, interval_us=1_000_000, mine=77):
    return struct.pack("!4B5I", 1 << 5, state << 6 | flags, multiplier, 24, mine, yours,
                       interval_us, interval_us, 0)


def status(code, refresh_s, acknowledges=False):
    return ach(STATUS) + struct.pack("!HBBHHI", refresh_s, 8, acknowledges << 7, 0x096a, 4, code)


def probed(pe, *words):
    return pe.verdict("pw", *words)
