"""
Arg.FE2 on a segment that is shared with a scripted PE. Its routes and SIDs have the structure of
the examples in RFC 9819, which is not ours.
"""
import socket
import struct

import pytest

from netlab import BROADCAST, circuit, elan, frame, marker, wait_for
from netlab.bgp import EVPN, Speaker, Transcript, attribute, section
from netlab.evpn import new_station, wait_peers
from netlab.evpn_routes import PMSI, PREFIX_SID, RD, announcement, multicast_route
from netlab.frames import header
from netlab.host import Host
from netlab.segments import esi, segment, show_segment, wait_members
from netlab.tshark import tshark, write_pcap
from netlab.underlay import address_of, far_end

END_DT2M, ETHERNET, IMPLICIT_NULL = 24, 143, 0x30
ARGUMENTS = {"shared": 0x1234, "other": 5}


def packed(address):
    return socket.inet_pton(socket.AF_INET6, address)


def service_sid(sid, function, argument, transposed=0, offset=0):
    """RFC 9252 sections 3.1 and 3.2.1, with a locator of 48 bits."""
    def tlv(kind, value):
        return struct.pack("!BH", kind, len(value)) + value

    structure = tlv(1, bytes([32, 16, function, argument, transposed, offset]))
    information = tlv(1, struct.pack("!x16sxHx", packed(sid), END_DT2M) + structure)
    return attribute(0xc0, PREFIX_SID, tlv(6, b"\0" + information))


class Net:
    def __init__(self, lab):
        self.pe = pe = lab.pe()
        self.router = far_end(lab, pe, "core")
        self.speaker = Speaker(self.router, EVPN)
        self.hosts = {name: lab.host(pe, name) for name in ("ac", *ARGUMENTS)}
        self.own, self.far = address_of(pe, True), address_of(self.router, True)
        self.locator, self.flood_sid = self.far.removesuffix("::1"), self.own[:-1] + "f:0"
        self.configure()
        self.speaker.open()

    def configure(self, **arguments):
        pe, speaker = self.pe, self.speaker
        evpn = {"evi": 1, "encap": "srv6", "source": self.own, "sid": self.own[:-1] + "e:0",
                "flood-sid": self.flood_sid}
        circuits = {name: circuit(name, ethernet_segment=name) for name in ARGUMENTS}
        (pe.reload if pe.process else pe.start)(
            {"blue": elan(ac=circuit("ac"), evpn=evpn, **circuits)}, router_id=pe.loopback,
            bgp=section({speaker.address: speaker.settings()}), ethernet_segments={
                name: segment(number, activation_time="0s", sid_argument=argument)
                for number, (name, argument) in enumerate((ARGUMENTS | arguments).items(), 1)})

    def settle(self):
        wait_for(lambda: all(show_segment(self.pe, name)["services"][0]["forwarder"]
                             for name in ARGUMENTS), "the elections")
        wait_for(lambda: {f"evpn-in-{esi(1)}", f"evpn-in-{esi(2)}"} <= {
            one["name"] for one in self.pe.service("blue")["members"]}, "the receivers")
        wait_members(self.pe, "blue")

    def say_floods(self, bits):
        pmsi = attribute(0xc0, PMSI, b"\0\6", bytes(3), packed(self.far))
        self.speaker.send(announcement(self.far, multicast_route(self.router.loopback), pmsi,
                                       service_sid(f"{self.locator}:fbd1::", 32, bits)))
        self.speaker.sync()
        wait_peers(self.pe, "blue", [self.far])

    def say_segment(self, sid, field=IMPLICIT_NULL):
        """It sends no route of type 4, so that the PE stays the forwarder."""
        route = b"\x01\x19" + RD + bytes.fromhex(esi(1).replace(":", "")) + b"\xff" * 4 + bytes(3)
        self.speaker.send(announcement(self.far, route, sid,
                                       communities=struct.pack("!HxxI", 0x0601, field)))
        self.speaker.sync()

    def flood_from(self, name):
        """The packets that carry a broadcast over the core."""
        sent = frame(BROADCAST, new_station())
        mark = marker(new_station())
        self.hosts[name].send(sent)
        self.hosts["ac"].send(mark)
        got = []

        def marked():
            got.extend(iter(lambda: Host.poll(self.router), None))
            return any(one.endswith(mark) for one in got)

        wait_for(marked, "the marker")
        return [one for one in got if one.endswith(sent)]

    def wait_sent_to(self, name, *functions):
        def destinations():
            return [one[38:54] for one in self.flood_from(name)]

        wanted = [packed(f"{self.locator}:{function}") for function in functions]
        wait_for(lambda: destinations() == wanted, destinations)

    def reached_by(self, argument):
        """The circuits that get a flood to our SID with this argument."""
        def packet(inner, last):
            return (header(self.router.port_mac, self.router.mac, 0x86dd)
                    + struct.pack("!IHBB", 6 << 28, len(inner), ETHERNET, 64) + packed(self.far)
                    + packed(f"{self.flood_sid[:-1]}{last:x}") + inner)

        sent, mark = frame(BROADCAST, new_station()), marker(new_station())
        for host in self.hosts.values():
            host.drain()
        self.router.send(packet(sent, argument), packet(mark, 0))
        return {name for name, host in self.hosts.items() if sent in host.until(mark)}

    def findings(self):
        return self.pe.ctl("doctor", check=False).stdout


def test_a_flood_skips_the_segment_that_its_argument_names(net):
    assert net.reached_by(0) == {"ac", "shared", "other"}
    assert net.reached_by(ARGUMENTS["shared"]) == {"ac", "other"}
    assert net.reached_by(ARGUMENTS["other"]) == {"ac", "shared"}
    assert net.reached_by(6) == set()


@pytest.mark.parametrize("sid, field, function", [
    (service_sid("::aaaa:0:0:0", 16, 16), IMPLICIT_NULL, "fbd1:aaaa::"),
    (service_sid("::", 16, 16, 16, 64), 0xbbcc00, "fbd1:bbcc::"),
    (service_sid("::", 16, 0), IMPLICIT_NULL, "fbd1::"),
], ids=["in the SID", "in the label", "none"])
def test_only_the_sites_floods_get_the_other_pes_argument(net, sid, field, function, tmp_path):
    net.say_floods(16)
    net.say_segment(sid, field)
    net.wait_sent_to("shared", function)
    net.wait_sent_to("other", "fbd1::")
    net.wait_sent_to("ac", "fbd1::")
    write_pcap(tmp_path / "flood.pcap", net.flood_from("shared"))
    (read,) = tshark(tmp_path / "flood.pcap", ["ipv6.dst", "ipv6.nxt"])
    assert (packed(read["ipv6.dst"]), read["ipv6.nxt"]) == (
        packed(f"{net.locator}:{function}"), str(ETHERNET))
    assert ("advertises no SID argument" in net.findings()) == (function == "fbd1::")


def test_the_flood_sid_says_whether_an_argument_fits(net):
    net.say_segment(service_sid("::aaaa:0:0:0", 16, 16))
    net.say_floods(8)
    net.wait_sent_to("shared")
    net.wait_sent_to("other", "fbd1::")
    assert "has 16 bits and its flood SID takes 8" in net.findings()
    net.say_floods(0)
    net.wait_sent_to("shared", "fbd1::")


def test_tshark_reads_the_argument_and_its_place(net):
    def structures():
        return {tuple(one[f"prefix_sid.srv6_l2vpn.{field}"] for field in (
            "sid_value", "srv6_endpoint_behavior", "sid.locator_block_len", "sid.locator_node_len",
            "sid.func_len", "sid.arg_len"))
            for one in transcript.read(net.router.pe_address)
            if "prefix_sid.srv6_l2vpn.sid_value" in one}

    net.configure(shared=None, other=None)
    net.say_floods(16)
    net.say_segment(service_sid("::aaaa:0:0:0", 16, 16))
    assert "give the segment a sid-argument" in net.findings()
    transcript = Transcript(net.router, "eth0")
    net.configure(shared=0xbeef)
    net.settle()
    assert net.reached_by(0xbeef) == {"ac", "other"}
    assert structures() >= {(sid, "0x0018", "48", "16", "48", "16")
                            for sid in (net.flood_sid, "::beef", "::5")}
    net.configure()
