"""ARP (RFC 826) as bytes, and the addresses of an EVPN's proxy."""
import json
import socket
import struct

from .frames import BROADCAST, header, mac_bytes, padded
from .system import wait_row

REQUEST, REPLY = 1, 2


def arp(operation, source, sender, target, destination=BROADCAST):
    known = mac_bytes(destination) if operation == REPLY else bytes(6)
    return padded(header(destination, source, 0x0806)
                  + struct.pack("!HHBBH", 1, 0x0800, 6, 4, operation) + mac_bytes(source)
                  + socket.inet_aton(sender) + known + socket.inet_aton(target))


def gratuitous(source, address):
    return arp(REQUEST, source, address, address)


def asks_for(one, address):
    """Whether an untagged frame is an ARP request or a neighbor solicitation for the address."""
    if ":" in address:
        return (one[12:14], one[54:55], one[62:78]) == (
            b"\x86\xdd", b"\x87", socket.inet_pton(socket.AF_INET6, address))
    return (one[12:14], one[20:22], one[38:42]) == (b"\x08\x06", b"\0\1", socket.inet_aton(address))


def ips(pe, service):
    return {row["ip"]: row for row in pe.query("evpn ips", service=service)}


def wait_ip(pe, service, address, **fields):
    return wait_row(lambda: ips(pe, service).get(address), pe.name, **fields)


def neighbor_of(node, address):
    """Linux's entry for the address; empty if it has none."""
    return next(iter(json.loads(node.run("ip", "-json", "neighbor", "show", address).stdout)), {})
