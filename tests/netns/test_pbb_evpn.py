"""PBB-EVPN behind GoBGP: pe1 and pe2 share three segments, and pe3 is remote."""
import pytest

from netlab import BROADCAST, circuit, elan, eline, frame, wait_for
from netlab.bgp import EVPN, Transcript
from netlab.evpn import evpn_macs, instance, new_station, wait_mac, wait_peers
from netlab.frames import tagged, udp
from netlab.pbb import backbone, backbone_frame, backbone_mac, behind, edge, group_of
from netlab.segments import Aggregate, Sites, segment, wait_forwarder, wait_members
from netlab.traffic import Stream, Traffic
from netlab.tshark import tshark, write_pcap

# A service's I-SID is 70000 more than its VLAN, so by modulo pe1 forwards for the even ones.
VLANS = {"all": 10, "odd": 11, "shared": 20, "own": 30, "pair": 40, "line": 50, "told": 60}
SEGMENT_OF = {"all": "all", "odd": "all", "shared": "shared", "own": "own"}
ALL, TCP, FAR = backbone_mac(0xa0), backbone_mac(0xa1), "10.255.0.9"
TRANSIT = 555


def isid(service):
    return 70000 + VLANS[service]


def services(pe):
    number, remote = int(pe.name[-1]), pe.name == "pe3"
    made = {"metro": backbone(number, evpn={"evi": 7}),
            "tcp": elan(ac=circuit("tcp", ethernet_segment=None if remote else "tcp"),
                        far=edge(1))}
    for name in *SEGMENT_OF, "told", *(["pair"] if pe.name != "pe2" else []):
        site = circuit("es", VLANS[name], ethernet_segment=SEGMENT_OF.get(name))
        made[name] = elan(ac=circuit("ac", VLANS[name]), far=edge(isid(name)),
                          **{} if remote else {"site": site})
    made["told"]["mac-withdrawal"] = {"on-failure": True}
    made["line"] = eline(
        ac=circuit("ac", 50) if remote else circuit("es", 50, ethernet_segment="all"),
        far=edge(isid("line"), peer_mac=ALL if remote else backbone_mac(3)))
    if remote:
        made["metro"]["backbone"]["transit-i-sids"] = [TRANSIT]
        made["metro"]["circuits"] = {"old": circuit("old", 9)}
    return made


def own_mac(pe):
    return backbone_mac(0xb0 + int(pe.name[-1]))


class Net(Sites):
    def __init__(self, lab):
        super().__init__(lab, VLANS)
        self.site = Aggregate(lab, self.pair, "tcp", "192.0.2.1")
        self.client = lab.host(self.pes[2], "tcp", "192.0.2.2/24")
        self.site.introduce(self.client)
        self.bridge = lab.host(self.pes[2], "old", mtu=1600)
        self.pes[2].core_ports.append("old")
        self.add_reflector()
        self.start(services)

    def top(self, pe):
        return super().top(pe) | {"ethernet_segments": None if pe.name == "pe3" else {
            "all": segment(1, backbone_mac=ALL), "tcp": segment(4, backbone_mac=TCP),
            "shared": segment(2, mode="single-active"),
            "own": segment(3, mode="single-active", backbone_mac=own_mac(pe))}}

    def settle(self):
        self.wait_peers()
        for service, name in SEGMENT_OF.items():
            wait_forwarder(self.pair, name, service, self.pes[isid(service) % 2])
        wait_forwarder(self.pair, "tcp", "tcp", self.pes[1])
        wait_for(lambda: all(len(evpn_macs(self.pes[2], "metro").get(mac, {}).get("others", []))
                             for mac in (ALL, TCP)), "both PEs of the shared addresses")
        for pe in self.pes:
            wait_members(pe, "metro")
            for other in set(self.pes) - {pe}:
                wait_mac(pe, "metro", backbone_mac(int(other.name[-1])), used=True)

    def speak(self, service, sender):
        station = new_station()
        sender.send(self.wire(service, frame(BROADCAST, station)))
        wait_for(lambda: station in behind(self.pes[2], service), "pe3 to learn")
        return station

    def sent_to_each_pe(self, service):
        """The copies of a broadcast from pe1's host that the other PEs take from the core."""
        def taken():
            return [pe.member("metro", "evpn-in-flood")["rx_packets"] for pe in self.pes[1:]]

        before = taken()
        self.hosts[0].send(self.wire(service, frame(BROADCAST, new_station())))
        return [now - then for now, then in zip(taken(), before)]


def test_bgp_carries_backbone_addresses_and_frames_teach_the_rest(net):
    near, far = net.speak("all", net.hosts[0]), new_station()
    assert behind(net.pes[2], "all")[near] == backbone_mac(1)
    assert net.spread("all", net.hosts[2], frame(near, far)) == ([0, 0], [1, 0, 0])
    assert net.spread("all", net.hosts[0], frame(far, near)) == ([0, 0], [0, 0, 1])
    assert set(evpn_macs(net.pes[2], "metro")) == {
        backbone_mac(1), backbone_mac(2), ALL, TCP, *map(own_mac, net.pair)}
    rib = str(list(net.gobgp.rib(EVPN)))
    assert near not in rib and "A-D" not in rib and f"etag:{isid('pair')}" in rib
    assert f"etag:{isid('line')}" not in rib


def test_floods_reach_only_the_pes_that_have_the_i_sid(net):
    assert net.sent_to_each_pe("all") == [1, 1]
    assert net.sent_to_each_pe("pair") == [0, 1]
    pe = net.pes[1]
    assert f"no service here has I-SID {isid('pair')}" in pe.ctl("show", "bgp", "routes").stdout
    pe.reload(services(pe) | {"pair": services(net.pes[2])["pair"]}, **net.top(pe))
    wait_for(lambda: net.sent_to_each_pe("pair") == [1, 1], "floods to pe2")
    assert net.spread("pair", net.hosts[1], frame(BROADCAST, new_station())) == ([1, 0], [1, 0, 1])
    pe.reload(services(pe), **net.top(pe))
    wait_for(lambda: net.sent_to_each_pe("pair") == [0, 1], "no floods to pe2")


@pytest.mark.parametrize("service", ["all", "odd"])
def test_a_site_gets_each_flood_once_and_never_its_own(net, service):
    by = isid(service) % 2
    for destination in BROADCAST, new_station():
        for host in net.hosts:
            assert net.spread(service, host, frame(destination, new_station())) == (
                [1 - by, by], [int(other is not host) for other in net.hosts])
        for leg in net.legs:
            assert net.spread(service, leg, frame(destination, new_station())) == (
                [0, 0], [1, 1, 1])


def test_a_flood_to_a_station_that_both_pes_know_is_delivered_once(net):
    station = net.speak("all", net.legs[1])
    assert [pe.macs("all")[station] for pe in net.pair] == ["site", "site"]
    net.pes[2].ctl("clear", "macs", "all")
    assert net.spread("all", net.hosts[2], frame(station, new_station())) == ([1, 0], [0, 0, 0])


def test_flows_use_both_pes_and_a_link_fails_without_a_flush(net):
    station = net.speak("all", net.legs[0])
    assert behind(net.pes[2], "all")[station] == ALL
    net.pes[1].ctl("clear", "macs", "all")
    legs, hosts = net.flows("all", station)
    assert sum(legs) == 64 and min(legs) >= 16 and hosts == [0, 0, 0]
    with net.cut(0):
        wait_for(lambda: net.flows("all", station) == ([0, 64], [0, 0, 0]), "the other link")
        net.legs[1].send(net.wire("all", frame(BROADCAST, station)))
        assert behind(net.pes[0], "all")[station] == ALL
        assert net.spread("all", net.hosts[0], frame(station, new_station())) == ([0, 1], [0] * 3)
        with net.cut(1):
            wait_for(lambda: station not in net.pes[2].macs("all"), "the flush")


def test_an_e_line_is_all_active(net):
    sent = [net.wire("line", udp(port)) for port in range(1000, 1064)]
    net.hosts[2].send(*sent)
    counts = [sum(one in sent for one in leg.drain()) for leg in net.legs]
    assert sum(counts) == 64 and min(counts) >= 16
    net.hosts[2].drain()
    for leg in net.legs:
        leg.send(sent[0])
        net.hosts[2].expect(sent[0])


@pytest.mark.parametrize("service", ["shared", "own"])
def test_single_active_flushes_at_each_change_of_forwarder(net, service):
    def address(pe):
        return own_mac(pe) if service == "own" else backbone_mac(int(pe.name[-1]))

    remote, standby = net.pes[2], net.pes[1].member(service, "site")
    assert standby["state"] == "standby" and "is the designated forwarder" in standby["reason"]
    station, bystander = net.speak(service, net.legs[0]), net.speak(service, net.legs[0])
    assert behind(remote, service)[station] == address(net.pes[0])
    assert net.flows(service, station) == ([64, 0], [0, 0, 0])
    with net.cut(0):
        wait_for(lambda: not {station, bystander} & set(remote.macs(service)), "the flush")
        wait_for(lambda: net.flows(service, station)[0] == [0, 64], "floods on the other link")
        station = net.speak(service, net.legs[1])
        assert behind(remote, service)[station] == address(net.pes[1])
    wait_for(lambda: station not in remote.macs(service), "the second flush")
    wait_mac(remote, "metro", address(net.pes[1]), sticky=True, used=True)


def test_a_service_can_flush_its_own_i_sid_alone(net):
    pe, changed = net.pes[0], services(net.pes[0])
    gone, kept = net.speak("told", net.legs[0]), net.speak("pair", net.legs[0])
    elsewhere = net.speak("told", net.hosts[1])
    changed["told"]["circuits"]["site"]["enabled"] = False
    pe.reload(changed, **net.top(pe))
    wait_for(lambda: gone not in net.pes[2].macs("told"), "the flush")
    assert kept in net.pes[2].macs("pair") and elsewhere in net.pes[2].macs("told")
    pe.reload(services(pe), **net.top(pe))


def test_tcp_outlives_the_loss_of_either_link(net):
    stream = Stream(net.client, net.site)
    for pe in net.pair:
        stream.round()
        net.site.node.ip(f"link set dev {pe.name} down")
        stream.round()
        net.site.node.ip(f"link set dev {pe.name} up")
        net.site.introduce(net.client)
        net.settle()


def test_a_bridge_behind_a_backbones_circuit_takes_part(net):
    pe, old = net.pes[0], backbone_mac(0x77)
    pe.reload(services(pe) | {"old": elan(ac=circuit("ac", 99), far=edge(TRANSIT))}, **net.top(pe))
    sent, answer = frame(BROADCAST, near := new_station()), frame(near, new_station())
    net.bridge.drain()
    net.hosts[0].drain()
    net.hosts[0].send(tagged(sent, 99))
    net.bridge.expect(tagged(backbone_frame(group_of(TRANSIT), backbone_mac(1), TRANSIT, sent), 9))
    net.bridge.send(tagged(backbone_frame(backbone_mac(1), old, TRANSIT, answer), 9))
    net.hosts[0].expect(tagged(answer, 99))
    wait_mac(pe, "metro", old, next_hop=net.pes[2].loopback, used=True)
    net.pes[2].ctl("clear", "macs", "metro")
    wait_for(lambda: not behind(pe, "old"), "the flush")
    pe.reload(services(pe), **net.top(pe))


def test_gobgps_labels_are_used_for_each_i_sid_and_tshark_reads_the_frames(net, tmp_path):
    pe, far, station = net.pes[0], net.reflector, new_station()
    ending = f"rd {FAR}:7 rt 65000:7"
    labels = {"all": 3001, "pair": 3002}
    routes = [f"multicast {FAR} etag {isid(name)} {ending} pmsi ingress-repl {label << 4} {FAR}"
              for name, label in labels.items()]
    routes.append(f"macadv {backbone_mac(9)} 0.0.0.0 etag 0 label {2002 << 4 | 1} {ending}")
    for route in routes:
        net.gobgp.add(EVPN, f"{route} nexthop {FAR}")
    wait_mac(pe, "metro", backbone_mac(9), used=True)
    wait_peers(pe, "metro", [FAR, *(one.loopback for one in net.pes[1:])])
    flood, unicast = udp(1, BROADCAST, station), udp(2, stranger := new_station(), station)
    far.drain()
    far.send(far.to_pe(backbone_frame(backbone_mac(1), backbone_mac(9), isid("pair"),
                                      frame(station, stranger)), instance(pe, "metro")["label"]))
    net.hosts[0].send(net.wire("odd", flood), net.wire("pair", flood), net.wire("pair", unicast))
    net.legs[0].send(net.wire("all", flood))
    wanted = [(3002, group_of(isid("pair")), backbone_mac(1), isid("pair"), flood),
              (2002, backbone_mac(9), backbone_mac(1), isid("pair"), unicast),
              (3001, group_of(isid("all")), ALL, isid("all"), flood)]
    frames = [far.from_pe(backbone_frame(*rest), label) for label, *rest in wanted]
    far.expect(*frames)
    rows = tshark(write_pcap(tmp_path / "core.pcap", frames),
                  ["mpls.label", "eth.dst", "eth.src", "ieee8021ah.isid", "udp.srcport"],
                  "-d", "mpls.label==2002-3002,pwethcw")
    assert [[value.split(",")[-1] for value in row.values()] for row in rows] == [
        [str(label), to, source, str(number), str(1 + (sent is unicast))]
        for label, to, source, number, sent in wanted]
    for route in routes:
        net.gobgp.delete(EVPN, f"{route} nexthop {FAR}")
    wait_for(lambda: stranger not in pe.macs("pair"), "the flush")


def test_tshark_reads_the_routes(net):
    pe, transcript = net.pes[0], Transcript(net.switch, "pe1")
    pe.reload({name: one for name, one in services(pe).items() if name != "pair"}, **net.top(pe))
    with net.cut(0):
        wait_forwarder(net.pes[1:2], "all", "all", net.pes[1])
    pe.reload(services(pe), **net.top(pe))
    net.settle()
    said = [one for one in transcript.read(pe.loopback) if "update.path_attribute.origin" in one]

    def values(field, of=""):
        return {value for one in said if of in one.get("evpn.nlri.mac_addr", "")
                for value in one.get(field, "").split(",")} - {""}

    esis = {pair for one in said if "evpn.nlri.mac_addr" in one for pair in zip(
        one["evpn.nlri.mac_addr"].split(","), one["evpn.nlri.esi"].split(","))}
    assert values("evpn.nlri.rt") == {"2", "3", "4"}
    assert values("evpn.nlri.etag") == {"0", str(isid("pair")), str(isid("told"))}
    assert esis == {(ALL, ":".join(["ff"] * 10)),
                    *((mac, ":".join(["00"] * 10)) for mac in (own_mac(pe), backbone_mac(1)))}
    assert values("ext_com_evpn.mmac.flags.sticky", ALL) == {"1"}
    assert values("ext_com_evpn.mmac.seq", backbone_mac(1)) - {"0"}


def test_a_restart_loses_no_frame_even_into_larger_tables(net):
    pe, traffic, station = net.pes[0], Traffic(), net.speak("all", net.legs[0])
    flood = net.wire("all", frame(BROADCAST, station))
    standby = net.wire("shared", frame(BROADCAST, new_station()))
    traffic.add(net.legs[0], flood, *((host, flood) for host in net.hosts))
    traffic.add(net.legs[1], flood, *((host, flood) for host in net.hosts))
    traffic.add(net.hosts[2], standby,
                *((host, standby) for host in [net.legs[0], *net.hosts[:2]]))
    for host in *net.hosts, *net.legs:
        host.drain()
    with traffic:
        for pe, more in zip(net.pair, [{"limits": {"members": 70000}}, {}]):
            pe.stop()
            traffic.check()
            pe.start(services(pe), **net.top(pe), **more)
            wait_for(lambda: not instance(pe, "metro")["restarting"], "BGP")
            net.settle()
            traffic.check()
    assert not any(leg.drain() for leg in net.legs)
