"""Multihoming: pe1 and pe2 share an all-active and a single-active segment, and pe3 is remote."""
import pytest

from netlab import BROADCAST, circuit, elan, etree, frame, wait_for
from netlab.bgp import Transcript
from netlab.evpn import locator, new_station, wait_mac
from netlab.frames import tagged, udp
from netlab.segments import Sites, esi, segment, show_segment, top, wait_forwarder, wait_members

# Each VLAN is its service's EVI too, so by modulo pe1 forwards for the even ones.
VLANS = {"mpls": 10, "vxlan": 21, "one-mpls": 30, "one-vxlan": 31, "one-srv6": 32,
         "srv6": 23, "arg-srv6": 24, "leaves": 40, "roots": 42}
ALL_ACTIVE = {"mpls": 0, "vxlan": 1, "srv6": 1, "arg-srv6": 0, "leaves": 0, "roots": 0}
SINGLE_ACTIVE = {"one-mpls": "one", "one-vxlan": "one", "one-srv6": "six"}
ROLES = {"leaves": "leaf", "roots": "root"}


def segment_of(service):
    return (SINGLE_ACTIVE | {"srv6": "all-six", "arg-srv6": "argued"}).get(service, "all")


def services(pe):
    made = {}
    for name, vlan in VLANS.items():
        evpn = {"evi": vlan}
        if name.endswith("vxlan"):
            evpn |= {"encap": "vxlan", "vni": vlan}
        if name.endswith("srv6"):
            evpn |= {"encap": "srv6", "source": locator(pe), "sid": locator(pe, vlan),
                     "flood-sid": locator(pe, 0x100 + vlan) + ":0"}
        members = {"ac": circuit("ac", vlan)}
        if pe.name != "pe3":
            members["site"] = circuit("es", vlan, ethernet_segment=segment_of(name))
        if name in ROLES:
            members["leaf"] = circuit("ac", 100 + vlan)
            for key, member in members.items():
                member["role"] = {"ac": "root", "leaf": "leaf", "site": ROLES[name]}[key]
        made[name] = (etree if name in ROLES else elan)(evpn=evpn, **members)
    return made


def segments(pe, **changes):
    single = {"mode": "single-active", "election": "preference",
              "preference": 200 if pe.name == "pe2" else 100}
    return {"all": segment(1, **changes), "one": segment(2, **single), "six": segment(3, **single),
            "all-six": segment(4), "argued": segment(5, sid_argument=int(pe.name[-1]))}


class Net(Sites):
    def __init__(self, lab):
        super().__init__(lab, VLANS)
        for pe in self.pes:
            pe.launch(services(pe), **top(self, pe, segments(pe)))
        for pe in self.pes:
            pe.wait_ready()

    def settle(self):
        self.wait_peers()
        for service, winner in ALL_ACTIVE.items():
            wait_forwarder(self.pair, segment_of(service), service, self.pes[winner])
        for service in "one-mpls", "one-vxlan":
            wait_forwarder(self.pair, "one", service, self.pes[1])
        wait_for(lambda: self.pes[1].member("one-srv6", "site")["state"] == "up", "the forwarder")
        for pe in self.pes:
            for service in VLANS:
                wait_members(pe, service)

    def learn(self, service, leg):
        station = new_station()
        self.legs[leg].send(self.wire(service, frame(BROADCAST, station)))
        for pe in self.pes:
            wait_mac(pe, service, station, used=True)
            wait_members(pe, service)
        return station


@pytest.mark.parametrize("service", ALL_ACTIVE)
def test_a_site_gets_each_broadcast_once_and_never_its_own(net, service):
    for at, host in enumerate(net.hosts):
        # With local bias, the PE that a frame enters by delivers it.
        by = at if service in ("vxlan", "srv6") and at < 2 else ALL_ACTIVE[service]
        assert net.spread(service, host, frame(BROADCAST, new_station())) == (
            [1 - by, by], [int(other is not host) for other in net.hosts])
    for leg in net.legs:
        assert net.spread(service, leg, frame(BROADCAST, new_station())) == ([0, 0], [1, 1, 1])


@pytest.mark.parametrize("service", ALL_ACTIVE)
def test_flows_are_spread_over_both_pes_though_one_has_the_mac(net, service):
    station = net.learn(service, 0)
    legs, hosts = net.flows(service, station)
    assert sum(legs) == 64 and min(legs) >= 16 and hosts == [0, 0, 0]
    assert net.flows(service, station) == (legs, hosts)
    assert net.spread(service, net.hosts[1], frame(station, new_station())) == ([0, 1], [0, 0, 0])


@pytest.mark.parametrize("service", ROLES)
def test_a_leaf_reaches_a_segment_only_if_that_is_a_root(net, service):
    station, vlan = net.learn(service, 0), 100 + VLANS[service]
    for host in net.hosts:
        source = new_station()
        sent = [frame(BROADCAST, source), *(udp(port, station, source) for port in range(1, 33))]
        host.send(*(tagged(one, vlan) for one in sent))
        got = [one for leg in net.legs for one in leg.drain() if one[6:12] == sent[0][6:12]]
        assert len(got) == (len(sent) if service == "roots" else 0)


def test_a_segment_that_is_both_leaf_and_root_is_reported(net):
    pe, changed = net.pes[1], services(net.pes[1])
    changed["leaves"]["circuits"]["site"]["role"] = "root"
    station = net.learn("leaves", 0)
    pe.reload(changed, **top(net, pe, segments(pe)))
    assert "a leaf on one PE" in wait_mac(pe, "leaves", station, used=False)["reason"]
    assert "a leaf on one PE" in pe.ctl("doctor", check=False).stdout
    pe.reload(services(pe), **top(net, pe, segments(pe)))
    wait_mac(pe, "leaves", station, used=True)


@pytest.mark.parametrize("service", ["mpls", "vxlan"])
def test_a_mac_on_both_links_has_not_moved(net, service):
    station = net.learn(service, 0)
    net.legs[1].send(net.wire(service, frame(BROADCAST, station)))
    for pe in net.pair:
        wait_mac(pe, service, station, next_hop=None, sequence=0, esi=esi(1))


@pytest.mark.parametrize("service", ALL_ACTIVE)
def test_when_the_forwarders_link_fails_the_other_pe_takes_all(net, service):
    lost = ALL_ACTIVE[service]
    station, other = net.learn(service, 1 - lost), net.pes[1 - lost]
    with net.cut(lost):
        wait_forwarder([other], segment_of(service), service, other)
        wait_for(lambda: net.flows(service, station) == ([64 * lost, 64 * (1 - lost)], [0, 0, 0]),
                 "all flows on the other link")
        for host in net.hosts:
            assert net.spread(service, host, frame(BROADCAST, new_station()))[0] == [lost, 1 - lost]
        assert "all circuits" in show_segment(net.pes[lost], "all")["reason"]


@pytest.mark.parametrize("service", SINGLE_ACTIVE)
def test_single_active_uses_the_preferred_link_and_then_the_other(net, service):
    standby = net.pes[0].member(service, "site")
    assert standby["state"] == "standby" and "is the designated forwarder" in standby["reason"]
    station, ignored = net.learn(service, 1), frame(BROADCAST, new_station())
    net.legs[0].send(net.wire(service, ignored))
    assert net.wire(service, ignored) not in net.hosts[0].drain()
    assert net.flows(service, station) == ([0, 64], [0, 0, 0])
    assert net.spread(service, net.hosts[0], frame(BROADCAST, new_station()))[0] == [0, 1]
    with net.cut(1):
        wait_for(lambda: net.flows(service, station)[0] == [64, 0], "all flows on the other link")
        assert net.flows(service, net.learn(service, 0)) == ([64, 0], [0, 0, 0])


def test_a_winner_waits_out_the_activation_time(net):
    pe = net.pes[1]
    pe.reload(services(pe), **top(net, pe, segments(pe, activation_time="100s")))
    with net.cut(0):
        wait_for(lambda: "activation-time" in show_segment(pe, "all")["services"][0]["reason"],
                 "the wait")
        assert net.spread("mpls", net.hosts[2], frame(BROADCAST, new_station()))[0] == [0, 0]
    pe.reload(services(pe), **top(net, pe, segments(pe)))


def test_pes_that_disagree_fall_back_to_modulo(net):
    pe = net.pes[1]
    pe.reload(services(pe), **top(net, pe, segments(pe, election="preference", preference=60000)))
    wait_for(lambda: all(show_segment(one, "all")["election_disputed"] for one in net.pair), "both")
    wait_forwarder(net.pair, "all", "mpls", net.pes[0])
    assert "different elections" in pe.ctl("doctor", check=False).stdout
    pe.reload(services(pe), **top(net, pe, segments(pe)))


def test_a_pe_whose_circuit_is_down_does_not_stand_for_that_service(net):
    pe, changed = net.pes[1], services(net.pes[1])
    changed["one-mpls"]["circuits"]["site"]["enabled"] = False
    pe.reload(changed, **top(net, pe, segments(pe)))
    wait_forwarder(net.pair, "one", "one-mpls", net.pes[0])
    wait_forwarder(net.pair, "one", "one-vxlan", pe)
    pe.reload(services(pe), **top(net, pe, segments(pe)))


def test_a_circuit_that_leaves_its_segment_forwards_again(net):
    pe, changed = net.pes[0], services(net.pes[0])
    for service in changed.values():
        del service["circuits"]["site"]["ethernet-segment"]
    pe.reload(changed, **top(net, pe, None))
    wait_forwarder(net.pes[1:2], "all", "mpls", net.pes[1])
    for service in "vxlan", "one-mpls":
        assert net.spread(service, net.hosts[2], frame(BROADCAST, new_station()))[0] == [1, 1]
    pe.reload(services(pe), **top(net, pe, segments(pe)))


def test_a_restart_keeps_the_roles(net):
    pe, station = net.pes[1], net.learn("mpls", 0)

    def outcomes():
        return [net.flows("mpls", station)[1],
                *(net.spread(service, sender, frame(BROADCAST, new_station()))
                  for service in ("mpls", "vxlan", "arg-srv6", "one-mpls")
                  for sender in (net.hosts[2], net.legs[1]))]

    before, logged = outcomes(), len(net.pes[0].log())
    pe.stop()
    assert outcomes() == before
    pe.start(services(pe), **top(net, pe, segments(pe, activation_time="100s")))
    assert outcomes() == before
    wait_for(lambda: not any(row["restarting"] for row in pe.query("evpn instances")), "BGP")
    net.settle()
    assert outcomes() == before and "forwarder" not in net.pes[0].log()[logged:]
    pe.reload(services(pe), **top(net, pe, segments(pe)))


def test_show_says_who_forwards_and_why_a_route_is_unused(net):
    (line,) = [one for one in net.pes[0].ctl("show", "evpn", "segments").stdout.splitlines()
               if esi(1) in one]
    assert "by modulo among 10.255.0.1, 10.255.0.2; forwarder for leaves, mpls, roots" in line
    assert "not on that Ethernet segment" in net.pes[2].ctl("show", "bgp", "routes").stdout


def test_tshark_reads_routes_of_types_1_and_4(net):
    pe, transcript = net.pes[0], Transcript(net.switch, "pe1")
    with net.cut(0):
        wait_forwarder(net.pes[1:2], "all", "mpls", net.pes[1])
    net.settle()
    messages = transcript.read(pe.loopback)

    def values(field):
        return {value for one in messages for value in one.get(field, "").split(",")} - {""}

    assert values("evpn.nlri.rt") >= {"1", "4"}
    assert values("evpn.nlri.esi") >= {esi(1), esi(2), esi(3)}
    assert values("evpn.nlri.etag") == {"0", "4294967295"}
    assert pe.loopback in values("evpn.nlri.ip.addr")
    assert "11:22:33:44:55:01" in values("ext_com_evpn.esi.rt")
    assert values("ext_com_l2.esi_label_flag") == {"0", "1"}
    assert values("ext_com.stype_tr_evpn") >= {"0x01", "0x02", "0x06"}
    label = show_segment(pe, "all")["label"]
    assert {str(label), "3"} <= values("update.path_attribute.mpls_label_value_20bits")
    assert "::" in values("prefix_sid.srv6_l2vpn.sid_value")
