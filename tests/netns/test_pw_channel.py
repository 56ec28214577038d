"""A PE's control channels against others: packets made from the RFCs, captures, and FRR's bfdd."""
import json
import select
import socket
import struct

import pytest

from netlab import DEADLINE_S, circuit, eline, pseudowire, tshark, wait_for, write_pcap
from netlab.peers import spawn_frr
from netlab.vccv import (ALERT, BFD_PORT, DOWN, ECHO_PORT, GAL, INIT, IPV4, NIL_FEC, RAW_BFD,
                         STATUS, ach, bfd, datagram, echo, stack, status, tlv, udp_payload, unstack)

PLAIN, BARE, TOLD, TOLD_BARE, WATCHED, SIX = range(100, 106)


class Edge:
    """A PE whose services are named by their labels, and the router at their far end."""

    def __init__(self, lab):
        self.pe = pe = lab.pe()
        self.router = lab.router(pe)
        self.hosts = lab.host(pe, "ac"), lab.host(pe, "told")
        self.router.set_loopback(self.router.loopback)
        pe.add_address("core", "2001:db8::1/64")
        self.router.add_address("eth0", "2001:db8::2/64")
        self.configure()
        pe.start()
        pe.wait_up()

    def configure(self, more=()):
        wires = {PLAIN: {}, BARE: {"control-word": False}, SIX: {"peer": "2001:db8::2"}}
        wires.update(more)
        self.pe.configure({
            f"s{label}": eline(ac=circuit("told" if "status" in settings else "ac", label),
                               pw=pseudowire(self.router, label, label) | settings)
            for label, settings in wires.items()}, router_id=self.pe.loopback)

    def reload(self, more=()):
        self.configure(more)
        self.pe.reload()

    def send(self, labels, payload):
        self.router.send(self.router.to_pe(stack(*labels) + payload))

    def receive(self, label):
        """The next frame on that pseudowire."""
        while label not in dict(unstack(one := self.router.receive())[0]):
            pass
        return one

    def ask(self, request):
        """The echo reply to a request."""
        self.send([PLAIN], ach(IPV4) + datagram(request, ECHO_PORT, ttl=1))
        return udp_payload(unstack(self.receive(PLAIN))[1][4:])

    def member(self, label):
        return self.pe.member(f"s{label}", "pw")


@pytest.fixture(scope="module")
def module_edge(module_lab):
    return Edge(module_lab)


@pytest.fixture
def edge(module_edge):
    module_edge.router.drain()
    return module_edge


@pytest.fixture
def reloading(edge):
    """For a test that adds pseudowires."""
    yield edge
    edge.reload()


FEC_128 = tlv(1, tlv(10, bytes([192, 0, 2, 9, 10, 255, 0, 1, 0, 0, 0, 100, 0, 5])))


@pytest.mark.parametrize("tlvs, code, returned", [
    (NIL_FEC, 3, b""),
    (FEC_128, 4, b""),
    (NIL_FEC + tlv(3, b"\1drop") + tlv(0x8123, b"optional") + tlv(2, bytes(16)), 3, b""),
    (NIL_FEC + tlv(3, b"\2copy"), 3, tlv(3, b"\2copy")),
    (NIL_FEC + tlv(999, b"new"), 2, tlv(9, tlv(999, b"new"))),
], ids=["nil", "another-fec", "ignored", "pad", "not-understood"])
def test_the_responder(edge, tlvs, code, returned):
    reply = edge.ask(echo(tlvs))
    assert reply[:24] == struct.pack("!HH4BIIQ", 1, 0, 2, 4, code, code > 2, 7, 9, 5)
    assert reply[24:32] != bytes(8) and reply[32:] == returned


@pytest.mark.parametrize("tlvs", [b"", NIL_FEC[:-1], tlv(1, tlv(10, bytes(9)))])
def test_a_malformed_request_is_answered_and_counted(edge, tlvs):
    with edge.pe.dropping("bad-oam"):
        assert edge.ask(echo(tlvs))[4:8] == bytes([2, 4, 1, 0])


@pytest.mark.parametrize("there, front, back", [
    ([(ALERT, 1), BARE], b"", [(ALERT, 1), (BARE, 255)]),
    ([(BARE, 1)], b"", [(BARE, 1)]),
    ([BARE, (GAL, 1)], ach(IPV4), [(BARE, 255), (GAL, 1)]),
    ([(PLAIN, 1)], ach(IPV4), [(PLAIN, 255)]),
], ids=["alert", "ttl", "gal", "ach"])
def test_a_reply_takes_the_form_of_its_request(edge, there, front, back):
    edge.send(there, front + datagram(echo(), ECHO_PORT))
    labels, rest = unstack(edge.router.receive())
    assert labels == back and rest.startswith(front + b"\x45")


def routed_reply(edge, mode=2):
    """The reply to a request, and who sent it."""
    listener = edge.router.socket(type=socket.SOCK_DGRAM)
    listener.settimeout(DEADLINE_S)
    listener.bind((edge.router.loopback, 0))
    edge.send([PLAIN], ach(IPV4) + datagram(echo(mode=mode), ECHO_PORT, *listener.getsockname()))
    return listener.recvfrom(100)


@pytest.mark.parametrize("mode", [2, 3])
def test_a_routed_reply(edge, mode):
    reply, sender = routed_reply(edge, mode)
    assert sender == (edge.pe.loopback, ECHO_PORT) and reply[4:7] == bytes([2, mode, 3])


@pytest.mark.parametrize("device, added", [("core", [65, 66]), ("lo", [65])],
                         ids=["secondary", "subnet-on-lo"])
def test_no_reply_is_routed_to_any_address_of_the_pe(edge, device, added):
    """Linux would send to 192.0.2.66 from 192.0.2.65, as it would to a neighbor."""
    edge.pe.ip(*(f"address add 192.0.2.{last}/26 dev {device}" for last in added))
    try:
        with edge.pe.socket(type=socket.SOCK_DGRAM) as service:
            service.bind(("192.0.2.66", 0))
            with edge.pe.dropping("unwanted-oam"):
                edge.send([PLAIN], ach(IPV4) + datagram(echo(mode=2), ECHO_PORT,
                                                        *service.getsockname()))
            assert not select.select([service], [], [], 0)[0]
    finally:
        edge.pe.ip(f"address flush dev {device} to 192.0.2.64/26")


def test_the_channel_ends_where_the_next_segment_has_no_labels(reloading):
    edge = reloading
    edge.pe.reload({f"s{PLAIN}": eline(
        pw=pseudowire(edge.router, PLAIN, PLAIN, bfd=True),
        vxlan={"peer": edge.router.loopback, "encap": "vxlan", "vni": 1})},
        router_id=edge.pe.loopback)
    reply = routed_reply(edge)[0]
    assert (reply[6], reply[32:]) == (3, b"")
    edge.send([PLAIN], ach(RAW_BFD) + bfd(DOWN))
    wait_for(lambda: edge.member(PLAIN)["bfd"]["remote"], "BFD to hear the peer")


def flipped(packet, at):
    return packet[:at] + bytes([packet[at] ^ 1]) + packet[at + 1:]


REQUEST = datagram(echo(), ECHO_PORT)


@pytest.mark.parametrize("reason, payload", {
    "ach-version": ("bad-oam", b"\x11" + ach(IPV4)[1:] + REQUEST),
    "ip-checksum": ("bad-oam", ach(IPV4) + flipped(REQUEST, 10)),
    "udp-checksum": ("bad-oam", ach(IPV4) + flipped(REQUEST, 40)),
    "cut-off": ("bad-oam", ach(IPV4) + REQUEST[:-1]),
    "short-echo": ("bad-oam", ach(IPV4) + datagram(echo()[:31], ECHO_PORT)),
    "bfd-multiplier": ("bad-oam", ach(RAW_BFD) + bfd(DOWN, multiplier=0)),
    "bfd-routed": ("bad-oam", ach(IPV4) + datagram(bfd(DOWN), BFD_PORT, ttl=254)),
    "short-status": ("bad-oam", status(1, 1)[:-1]),
    "other-channel": ("unwanted-oam", ach(0x7ff8) + bytes(40)),
    "icmp": ("unwanted-oam", ach(IPV4) + datagram(bytes(8), 0, protocol=1)),
    "other-port": ("unwanted-oam", ach(IPV4) + datagram(echo(), 53)),
    "unasked-reply": ("unwanted-oam", ach(IPV4) + datagram(echo(kind=2, code=3), ECHO_PORT)),
    "not-expired": ("unwanted-oam", ach(IPV4) + datagram(echo(flags=2), ECHO_PORT)),
    "reply-to-loopback": ("unwanted-oam",
                          ach(IPV4) + datagram(echo(mode=2), ECHO_PORT, "127.0.0.1")),
    "reply-to-the-pe": ("unwanted-oam",
                        ach(IPV4) + datagram(echo(mode=2), ECHO_PORT, "10.255.0.1")),
    "bfd-is-off": ("unwanted-oam", ach(RAW_BFD) + bfd(DOWN)),
    "status-is-off": ("unwanted-oam", status(1, 1)),
}.values())
def test_what_is_not_answered_is_counted(edge, reason, payload):
    with edge.pe.dropping(reason):
        edge.send([PLAIN], payload)
    assert edge.ask(echo(sequence=1234))[12:16] == (1234).to_bytes(4, "big")
    assert edge.member(PLAIN)["state"] == "up"


def test_tshark_reads_a_request_in_ipv6(edge, module_lab):
    edge.pe.ctl("pw", "ping", f"s{SIX}", "-c", "1", "-W", "1ms", check=False)
    wanted = {"pwach.channel_type": "0x0057", "ipv6.src": "2001:db8::1", "ipv6.hlim": "1",
              "ipv6.dst": "::ffff:127.0.0.1", "ipv6.opt.router_alert": "69",
              "udp.checksum.status": "1", "mpls_echo.msg_type": "1", "_ws.malformed": ""}
    pcap = write_pcap(module_lab.directory / "six.pcap", [edge.receive(SIX)])
    assert tshark(pcap, list(wanted), "-oudp.check_checksum:TRUE") == [wanted]


def captured(pcap, protocol, *fields):
    """The IPv4 packets of that protocol in a capture, each with these fields."""
    data, packets = pcap.read_bytes(), []
    order, at = "<" if data[0] == 0xd4 else ">", 24
    for row in tshark(pcap, [protocol, "ip.len", *fields]):
        at += 16 + struct.unpack_from(order + "I", data, at + 8)[0]
        if row[protocol]:
            packets.append((data[at - int(row["ip.len"]):at], row))
    assert packets
    return packets


def test_a_routers_echo_packets(edge, corpus):
    """They ask about an LDP prefix, which is no pseudowire."""
    for packet, row in captured(corpus / "captures/mpls-lsp-ping-ldp.pcap", "mpls-echo",
                                "mpls_echo.msg_type"):
        if row["mpls_echo.msg_type"] == "2":
            with edge.pe.dropping("unwanted-oam"):
                edge.send([PLAIN], ach(IPV4) + packet)
            continue
        request = udp_payload(packet)
        reply = edge.ask(request[:5] + b"\4" + request[6:])
        assert reply[4:24] == bytes([2, 4, 4, 1]) + request[8:24]


def test_routers_bfd_packets(reloading, corpus):
    edge = reloading
    edge.reload({WATCHED: {"bfd": True}})
    first, row = captured(corpus / "captures/bfd-lag.pcap", "bfd", "bfd.my_discriminator")[0]
    edge.send([WATCHED], ach(RAW_BFD) + udp_payload(first))
    remote = wait_for(lambda: edge.member(WATCHED)["bfd"]["remote"], "the packet to be taken")
    assert (remote["state"], remote["discriminator"]) == (
        "down", int(row["bfd.my_discriminator"], 16))
    while (answer := udp_payload(unstack(edge.receive(WATCHED))[1][4:]))[1] >> 6 != INIT:
        pass
    assert answer[1] & 0x30 == 0x10, "its poll is answered with a final"
    others = captured(corpus / "captures/bfd-multihop.pcap", "bfd")
    with edge.pe.dropping("unwanted-oam", len(others)):
        for packet, _ in others:
            edge.send([WATCHED], ach(RAW_BFD) + udp_payload(packet))


class Bridge:
    """Carries BFD packets between a pseudowire and FRR's bfdd, which knows only plain UDP."""

    def __init__(self, lab, edge):
        self.edge, self.cut = edge, False
        self.frr, near = lab.namespace("frr"), lab.namespace("bridge")
        lab.cable(self.frr, "eth0", near, "eth0")
        self.frr.add_address("eth0", "192.0.2.1/24")
        near.add_address("eth0", "192.0.2.2/24")
        self.listener, self.sender = (near.socket(type=socket.SOCK_DGRAM) for _ in range(2))
        self.listener.bind(("192.0.2.2", BFD_PORT))
        self.sender.bind(("192.0.2.2", 49999))
        self.sender.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, 255)
        spawn_frr(self.frr, "zebra", "")
        spawn_frr(self.frr, "bfdd", "bfd\n peer 192.0.2.2\n  detect-multiplier 25\n"
                  "  receive-interval 60\n  transmit-interval 70\n exit\nexit\n",
                  "--bfdctl", self.frr.directory / "frr/bfdd.sock")
        lab.repeat(self.step)

    def step(self):
        router = self.edge.router
        if self.listener in select.select([self.listener, router.tap], [], [], 0.05)[0]:
            self.edge.send([WATCHED], ach(IPV4) + datagram(self.listener.recv(99), BFD_PORT))
        for one in router.drain():
            if not self.cut:
                self.sender.sendto(udp_payload(unstack(one)[1][4:]), ("192.0.2.1", BFD_PORT))

    def peer(self):
        shown = self.frr.run("vtysh", "--vty_socket", self.frr.directory / "frr", "-d", "bfdd",
                             "-c", "show bfd peers json").stdout
        return next(iter(json.loads(shown)), {})

    def wait(self, **wanted):
        wanted = {key.replace("_", "-"): value for key, value in wanted.items()}
        wait_for(lambda: wanted.items() <= self.peer().items(), lambda: f"{wanted}: {self.peer()}")


def test_bfd_with_frr(reloading, lab):
    edge = reloading
    edge.reload({WATCHED: {"bfd": {"interval": "50ms", "multiplier": 20}}})
    edge.pe.wait_down(f"s{WATCHED}", "pw", "BFD has not heard the far end yet")
    bridge = Bridge(lab, edge)
    bridge.wait(status="up", remote_transmit_interval=50, remote_detect_multiplier=20)
    wait_for(lambda: edge.member(WATCHED)["bfd"]["detection_time_ns"] == 25 * 70_000_000)
    assert edge.member(WATCHED)["bfd"]["tx_interval_ns"] == 60_000_000
    assert edge.member(WATCHED)["state"] == "up"

    edge.reload({WATCHED: {"bfd": {"interval": "100ms", "multiplier": 12}}})
    bridge.wait(status="up", remote_transmit_interval=100, remote_receive_interval=100)
    wait_for(lambda: edge.member(WATCHED)["bfd"]["tx_interval_ns"] == 100_000_000, "FRR's final")
    assert edge.member(WATCHED)["bfd"]["failures"] == 0

    bridge.cut = True
    edge.pe.wait_down(f"s{WATCHED}", "pw", "does not hear this one")
    assert edge.member(WATCHED)["bfd"]["remote"]["diagnostic"] == "detection-time-expired"
    bridge.cut = False
    edge.pe.wait_up()
    bridge.wait(status="up")
    edge.reload()
    bridge.wait(status="down")


def next_status(edge, label, unlike=()):
    while (message := unstack(one := edge.receive(label))[1][:16]) in unlike:
        pass
    return one, message


def test_our_status_is_sent_refreshed_and_read_by_tshark(reloading, module_lab):
    edge, told = reloading, {"status": {"refresh": "600s"}}
    edge.reload({TOLD: told})
    frames = [edge.receive(TOLD)]
    edge.hosts[1].ip("link set eth0 down")
    frames.append(next_status(edge, TOLD, [status(0, 600)])[0])
    edge.send([(TOLD, 1)], status(6, 1, acknowledges=True))
    wait_for(lambda: edge.member(TOLD)["status_messages"]["acknowledged"], "the acknowledgment")
    edge.reload({TOLD: told, TOLD_BARE: told | {"control-word": False}})
    frames.append(edge.receive(TOLD_BARE))
    edge.hosts[1].ip("link set eth0 up")
    assert next_status(edge, TOLD, [status(6, 600)])[1] == status(0, 600)

    fields = ["mpls.label", "mpls.ttl", "pwach.channel_type", "pw_oam.refresh-timer",
              "pw_oam.flags_a", "pw_oam.tlv-type", "pw_oam.code", "_ws.malformed"]
    rows = tshark(write_pcap(module_lab.directory / "status.pcap", frames), fields)
    assert [list(row.values()) for row in rows] == [
        [labels, ttls, "0x0027", "0x0258", "0", "0x096a", code, ""]
        for labels, ttls, code in [(f"{TOLD}", "1", "0x0000"), (f"{TOLD}", "1", "0x0006"),
                                   (f"{TOLD_BARE},13", "1,1", "0x0006")]]


def test_the_peers_status_is_acknowledged_obeyed_and_times_out(reloading):
    edge, name = reloading, f"s{TOLD}"
    edge.reload({TOLD: {"status": True}})
    edge.pe.wait_up()
    edge.send([(TOLD, 1)], status(2, 600))
    assert next_status(edge, TOLD, [status(0, 30)])[1] == status(2, 600, acknowledges=True)
    edge.pe.wait_down(name, "pw", "circuit receive fault")
    edge.pe.stop()
    edge.pe.start()
    edge.pe.wait_down(name, "pw", "circuit receive fault")
    edge.send([(TOLD, 1)], status(0, 600))
    assert next_status(edge, TOLD, [status(0, 30)])[1] == status(0, 0, acknowledges=True)
    edge.pe.wait_up()

    edge.send([(TOLD, 1)], status(1, 1))
    wait_for(lambda: edge.member(TOLD)["status_messages"]["timeouts"] == 1, "the timeout")
    assert edge.member(TOLD)["state"] == "up"
    with edge.pe.dropping("unwanted-oam"):
        edge.send([(TOLD, 1)], ach(STATUS) + struct.pack("!HBBHH", 1, 4, 0, 0x096d, 0))
