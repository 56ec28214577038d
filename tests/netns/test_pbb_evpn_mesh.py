"""PBB-EVPN in a full mesh, with route targets from I-SIDs. pe1 and pe2 share two segments."""
from netlab import BROADCAST, circuit, elan, eline, frame, wait_for
from netlab.bgp import EVPN, Transcript, routes
from netlab.evpn import new_station, wait_mac
from netlab.pbb import backbone, backbone_mac, behind, edge
from netlab.segments import Sites, segment, show_segment, top, wait_forwarder, wait_members

VLANS = {"even": 10, "odd": 11, "line": 50}  # and I-SIDs
ALL, SPARE = backbone_mac(0xa0), backbone_mac(0xa1)


def services(pe):
    remote = pe.name == "pe3"
    made = {"metro": backbone(int(pe.name[-1]), evpn={"evi": 7, "i-sid-targets": True}),
            "line": eline(
                ac=circuit("ac", 50) if remote else circuit("es", 50, ethernet_segment="spare"),
                far=edge(50, peer_mac=SPARE if remote else backbone_mac(3)))}
    for name in "even", "odd":
        site = circuit("es", VLANS[name], ethernet_segment="all")
        made[name] = elan(ac=circuit("ac", VLANS[name]), far=edge(VLANS[name]),
                          **{} if remote else {"site": site})
    return made


class Net(Sites):
    def __init__(self, lab):
        super().__init__(lab, VLANS)
        self.transcript = Transcript(self.switch, "pe1")
        self.start(services)

    def top(self, pe):
        return top(self, pe, {
            "all": segment(1, backbone_mac=ALL, down_after=1),
            "spare": segment(2, mode="single-active", election="preference", backbone_mac=SPARE,
                             preference=100 - int(pe.name[-1]))})

    def settle(self):
        self.wait_peers()
        for name, service, winner in ("all", "even", 0), ("all", "odd", 1), ("spare", "line", 0):
            wait_forwarder(self.pair, name, service, self.pes[winner])
        for pe in self.pes:
            wait_members(pe, "metro")


def test_an_i_sids_routes_have_a_target_of_their_own(net):
    """RFC 8365 section 5.1.2.1 gives type 3 to I-SIDs."""
    derived = {tag: 0x30000000 + tag for tag in (10, 11)} | {0: 7}
    for row in routes(net.pes[2], EVPN).values():
        if row["type"] != 4:
            assert [one for one in row["communities"] if "target" in one] == [
                f"target:65000:{derived[row['ethernet_tag']]}"]
            assert row["services"] == ["metro"]
    assert {(one["evpn.nlri.etag"], one["ext_com.value_an4"])
            for one in net.transcript.read(net.pes[0].loopback) if one.get("evpn.nlri.rt") == "3"
            } == {(str(tag), str(number)) for tag, number in derived.items()}
    assert net.spread("even", net.hosts[2], frame(BROADCAST, new_station())) == ([1, 0], [1, 1, 0])


def test_down_after_hands_a_segment_over_when_one_circuit_fails(net):
    pe, changed, station = net.pes[0], services(net.pes[0]), new_station()
    changed["even"]["circuits"]["site"]["enabled"] = False
    pe.reload(changed, **net.top(pe))
    wait_forwarder(net.pes[1:2], "all", "even", net.pes[1])
    assert "down-after" in show_segment(pe, "all")["reason"]
    wait_mac(net.pes[2], "metro", ALL, next_hop=net.pes[1].loopback, others=[])
    assert net.spread("even", net.hosts[2], frame(BROADCAST, new_station())) == ([0, 1], [1, 1, 0])
    net.legs[1].send(net.wire("even", frame(BROADCAST, station)))
    wait_for(lambda: behind(net.pes[2], "even").get(station) == ALL, "pe3 to learn")
    assert net.flows("even", station) == ([0, 64], [0, 0, 0])
    pe.reload(services(pe), **net.top(pe))


def test_a_single_active_e_line_follows_the_forwarder(net):
    def expect_by(at):
        sent = net.wire("line", frame(new_station(), new_station()))
        wait_mac(net.pes[2], "metro", SPARE, next_hop=net.pes[at].loopback, others=[], used=True)
        wait_mac(net.pes[at], "metro", backbone_mac(3), used=True)
        for host in *net.legs, net.hosts[2]:
            host.drain()
        net.hosts[2].send(sent)
        net.legs[at].expect(sent)
        assert not net.legs[1 - at].drain()
        net.legs[at].send(sent)
        net.hosts[2].expect(sent)

    expect_by(0)
    assert net.pes[1].member("line", "ac")["state"] == "standby"
    with net.cut(0):
        expect_by(1)
    expect_by(0)
