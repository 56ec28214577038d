"""Pseudowires that LDP signals: their settings, their bindings, and what tshark reads of them."""
import contextlib
import socket
import xml.etree.ElementTree

from .config import keys
from .frames import frame, tagged
from .host import ETH_P_ALL, SO_RCVBUFFORCE
from .system import run, wait_for
from .tshark import write_pcap

MESSAGES = {"0x0001": "notification", "0x0301": "address withdraw", "0x0400": "mapping",
            "0x0401": "request", "0x0402": "withdraw", "0x0403": "release"}
PSEUDOWIRE_FECS = {"128", "129"}
END_OF_LIB = "0x0000002f"


def signaled(peer, pw_id=None, **settings):
    """`peer` is an address, a PE or a Router."""
    return keys(peer=getattr(peer, "loopback", peer), pw_id=pw_id, **settings)


def binding(pe, service, member="pw"):
    """The pseudowire's row in `show ldp bindings`."""
    (row,) = (row for row in pe.query("ldp bindings")
              if (row.get("service"), row.get("member")) == (service, member))
    return row


def wait_remote(pe, service, member="pw", **wanted):
    """Waits until the peer has signaled these values, and returns all that it has."""
    def remote():
        values = binding(pe, service, member)["remote"]
        return values and wanted.items() <= values.items() and values

    return wait_for(remote, lambda: f"{wanted} in {binding(pe, service, member)}")


class Tap:
    """The frames that cross a port from now on, for tshark to read."""

    def __init__(self, node, port):
        self.pcap = node.directory / f"{port}.pcap"
        self.frames = []
        self.tap = node.socket(socket.AF_PACKET, socket.SOCK_RAW | socket.SOCK_NONBLOCK, 0)
        self.tap.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 16 << 20)
        self.tap.bind((port, ETH_P_ALL))

    def packets(self, wanted):
        with contextlib.suppress(BlockingIOError):
            while True:
                self.frames.append(self.tap.recv(65535))
        pdml = run("tshark", "-n", "-r", write_pcap(self.pcap, self.frames), "-T", "pdml",
                   "-Y", wanted).stdout
        return xml.etree.ElementTree.fromstring(pdml)

    @staticmethod
    def fields_of(element, prefix="ldp.msg.tlv."):
        fields = {}
        for field in element.iter("field"):
            name = field.get("name").removeprefix(prefix)
            fields.setdefault(name, []).append(field.get("show", ""))
        return {name: ",".join(values) for name, values in fields.items() if name}


class Transcript(Tap):
    """The messages about pseudowires that cross a port from now on, as tshark reads them."""

    def read(self):
        """
        Each message has `from`, `message`, and its fields without their "ldp.msg.tlv.", repeated
        ones joined with commas. Asserts that tshark finds no fault.
        """
        messages = []
        for packet in self.packets("ldp && tcp"):
            sender = packet.find(".//field[@name='ip.src']").get("show")
            read = list(map(self.fields_of, packet.findall(".//field[@name='ldp.msg.type']/..")))
            # tshark 4.0 does not know the typed wildcard of End-of-LIB, and may read past it.
            if read and read[-1].get("status.data") != END_OF_LIB:
                assert packet.find("proto[@name='_ws.malformed']") is None, read
            for message in read:
                if message.get("fec.type") in PSEUDOWIRE_FECS:
                    assert "_ws.expert" not in message, message
                    messages.append(message | {"from": sender,
                                               "message": MESSAGES[message["ldp.msg.type"]]})
        return messages


def said(messages, sender, kind, pw_id=None):
    """Those of one sender and type, about one PW ID or about FEC 129."""
    return [one for one in messages
            if (one["from"], one["message"], one.get("fec.pw.pwid")) == (
                sender.loopback, kind, pw_id and str(pw_id))]


def assert_first(messages, fields):
    assert {name: messages[0].get(name) for name in fields} == fields


class Signalers:
    """For a network with `pes`, and with the `services` of each in a dictionary."""

    def start(self):
        for pe in self.pes:
            pe.launch(self.services[pe], router_id=pe.loopback)
        for pe in self.pes:
            pe.wait_ready()

    def reload(self, pe):
        pe.reload(self.services[pe], router_id=pe.loopback)


class NumberedLines(Signalers):
    """For a network with `pes` and two `hosts`, between which service sN joins VLAN N."""

    def assert_carries(self, number):
        for pe in self.pes:
            pe.wait_up(f"s{number}")
        for sender, receiver in self.hosts, self.hosts[::-1]:
            sender.send(tagged(frame(), number))
            receiver.expect(tagged(frame(), number))
