"""Elections on segments of three PEs, whose next hops are IPv6 and whose sessions are IPv4."""
import contextlib

import pytest

from netlab import BROADCAST, circuit, elan, frame, wait_for
from netlab.bgp import EVPN, Transcript, routes
from netlab.cfm import CCM, mep_of, next_pdu, status
from netlab.evpn import locator, new_station
from netlab.measuring import mep
from netlab.scrape import LISTEN, get, samples
from netlab.segments import Sites, esi, segment, show_segment, wait_members

# Each VLAN is its service's EVI too, so by modulo a, b and c have pe1, pe2 and pe3.
VLANS = {"a": 30, "b": 31, "c": 32, "stay": 40, "port": 50}
MODULO = "a", "b", "c"


def services(pe, **stay):
    def site(name):
        if name == "port":
            return circuit("port", ethernet_segment=name)
        if name == "stay":
            return circuit("es", VLANS[name], ethernet_segment=name, **stay)
        return circuit("es", VLANS[name], ethernet_segment="all")

    return {name: elan(ac=circuit("ac", vlan), site=site(name),
                       evpn={"evi": vlan, "source": locator(pe)}) for name, vlan in VLANS.items()}


class Net(Sites):
    def __init__(self, lab):
        super().__init__(lab, VLANS, legs=3)
        self.ports = [lab.host(pe, "port") for pe in self.pes]
        self.start(services)

    def top(self, pe, staying=None, **modulo):
        single = {"mode": "single-active", "election": "preference",
                  "preference": 400 - 100 * int(pe.name[-1])}
        stay = single | {"revertive": False} | ({"preference": staying} if staying else {})
        return super().top(pe) | {"metrics": LISTEN, "ethernet_segments": {
            "all": segment(1, **modulo), "stay": segment(2, **stay),
            "port": segment(3, standby="port-down", **single)}}

    @contextlib.contextmanager
    def electing(self, *settings):
        """Each PE has these on the segment of the services a, b and c."""
        for pe, own in zip(self.pes, settings):
            pe.reload(services(pe), **self.top(pe, **own))
        try:
            yield
        finally:
            for pe in self.pes:
                pe.reload(services(pe), **self.top(pe))

    def wait_winners(self, *winners, among=range(3)):
        for service, winner in zip(MODULO, winners):
            self.wait_winner(service, winner, among)
            copies = self.spread(service, self.hosts[2], frame(BROADCAST, new_station()))[0]
            assert copies == [int(at == winner) for at in range(3)]

    def site(self, at, service):
        row = show_segment(self.pes[at], "all" if service in MODULO else service)
        return next(one for one in row["services"] if one["service"] == service)

    def wait_winner(self, service, winner, among=range(3)):
        def views():
            return [(site["elected"], site["forwarder"])
                    for site in (self.site(at, service) for at in among)]

        wait_for(lambda: views() == [(locator(self.pes[winner]), at == winner) for at in among],
                 views)

    def wait_preferences(self, *values):
        def views():
            return [[one["preference"] for one in
                     sorted(show_segment(pe, "stay")["pes"], key=lambda one: one["address"])]
                    for pe in self.pes]

        wait_for(lambda: views() == [list(values)] * 3, views)

    def wait_carriers(self, *wanted):
        def carriers():
            return tuple("LOWER_UP" in host.link("eth0")["flags"] for host in self.ports)

        wait_for(lambda: carriers() == wanted, carriers)

    def settle(self):
        self.wait_peers()
        for winner, service in enumerate(MODULO):
            self.wait_winner(service, winner)
            for pe in self.pes:
                wait_members(pe, service)


def test_three_pes_share_the_services_and_none_echoes_the_site(net):
    for winner, service in enumerate(MODULO):
        for host, leg in zip(net.hosts, net.legs):
            assert net.spread(service, host, frame(BROADCAST, new_station()))[0] == [
                int(at == winner) for at in range(3)]
            assert net.spread(service, leg, frame(BROADCAST, new_station())) == ([0] * 3, [1] * 3)
    with net.cut(0):
        for service, winner in zip(MODULO, (1, 2, 1)):
            net.wait_winner(service, winner, among=(1, 2))
        assert net.spread("b", net.hosts[0], frame(BROADCAST, new_station()))[0] == [0, 0, 1]


def test_a_pe_that_no_route_leads_to_does_not_stand(net):
    for pe in net.pes[1:]:
        pe.ip("route del fd00:1::/32")
    net.wait_winner("a", 1, among=(1, 2))
    assert "no route to its next hop, fd00:1::1" in net.pes[1].ctl("show", "bgp", "routes").stdout
    assert "there is no route to that PE" in net.pes[1].ctl("doctor", check=False).stdout
    for pe in net.pes[1:]:
        pe.ip("route add fd00:1::/32 via fd00::1")


def test_a_pe_that_comes_back_does_not_take_over(net):
    first = net.pes[0]
    with net.cut(2), net.cut(0):
        net.wait_winner("stay", 1, among=[1])
        wait_for(lambda: [one["preference"] for one in show_segment(first, "stay")["pes"]] == [200],
                 "the first PE to hear of the forwarder")
    net.wait_preferences(200, 200, 100)
    net.wait_winner("stay", 1)
    logged = len(net.pes[1].log())
    first.stop()
    first.start(services(first), **net.top(first))
    wait_for(lambda: not any(row["restarting"] for row in first.query("evpn instances")), "BGP")
    net.wait_preferences(200, 200, 100)
    assert "stay: this PE" not in net.pes[1].log()[logged:]
    first.reload(services(first), **net.top(first, staying=301))
    net.wait_winner("stay", 0)
    first.reload(services(first), **net.top(first))


def test_the_lowest_preference_wins_but_for_the_reversed_evis(net):
    transcript = Transcript(net.switch, "pe1")
    with net.electing(*({"election": "lowest-preference", "preference": preference,
                         "reversed_evis": ["31-31", 99]} for preference in (0x1234, 7, 0x4321))):
        net.wait_winners(1, 2, 1)
        assert show_segment(net.pes[0], "all")["election"] == "lowest-preference"
        with net.cut(1):
            net.wait_winners(0, 2, 0, among=(0, 2))
    # RFC 9785 section 3: algorithm 3, AC-DF, a reserved byte and the preference.
    assert any("0x0000034000001234" in one.get("ext_com.value_raw", "")
               for one in transcript.read(net.pes[0].loopback))


@pytest.mark.parametrize("by_circuit, winner", [(True, 1), (False, 0)])
def test_a_pe_without_the_service_stands_unless_circuits_count(net, by_circuit, winner):
    first, settings = net.pes[0], {"advertise_election": True, "by_circuit": by_circuit}
    with net.electing(*[settings] * 3):
        net.wait_winners(0, 1, 2)
        first.reload({name: one for name, one in services(first).items() if name != "a"},
                     **net.top(first, **settings))
        for pe in net.pes[1:]:
            wait_for(lambda: f"{first.loopback}:{VLANS['a']}" not in str(routes(pe, EVPN)),
                     "the service's routes to go")
        net.wait_winner("a", winner, among=(1, 2))


def test_the_lowest_address_wins_all(net):
    with net.electing(*[{"election": "lowest-address"}] * 3):
        net.wait_winners(0, 0, 0)
        with net.cut(0):
            net.wait_winners(1, 1, 1, among=(1, 2))


def test_two_pes_share_the_services_by_hand_and_three_cannot(net):
    with net.electing(*({"election": "manual", "primary_evis": evis}
                        for evis in ([32], ["30-31"], None))):
        net.wait_winners(0, 1, 2)
        assert "manual election is for two PEs" in net.pes[0].ctl("doctor", check=False).stdout
        with net.cut(2):
            net.wait_winners(1, 1, 0, among=(0, 1))
            with net.cut(1):
                net.wait_winners(0, 0, 0, among=[0])


def test_a_segment_without_an_lacp_partner_says_nothing_and_forwards_nothing(net):
    pe, top = net.pes[0], net.top(net.pes[0])
    top["ethernet_segments"]["all"] = {"esi-from-lacp": "es"}
    pe.reload(services(pe), **top)
    held = pe.member("a", "site")
    assert held["state"] == "standby" and "no ESI until es is a bond" in held["reason"]
    assert show_segment(pe, "all")["esi"] is None
    net.wait_winners(1, 2, 1, among=(1, 2))
    assert {row["esi"] for row in routes(net.pes[1], EVPN).values() if row.get("esi")} <= {
        esi(1), esi(2), esi(3), ":".join(["00"] * 10)}
    pe.reload(services(pe), **net.top(pe))


@pytest.mark.parametrize("how", ["interface-status", "stop-ccms"])
def test_a_mep_tells_the_site_that_its_circuit_stands_by(net, how):
    pe, leg = net.pes[2], net.legs[2]

    def assert_standby():
        if how == "interface-status":
            next_pdu(leg, CCM, lambda one: status(interface=2) in one)
        else:
            wait_for(lambda: "stands by" in str(mep_of(pe, "stay")), lambda: mep_of(pe, "stay"))
            assert pe.member("stay", "site")["state"] == "standby"

    watched = services(pe, meps=[mep(1, interval="100ms", signal_faults=how)])
    pe.reload(watched, **net.top(pe))
    assert_standby()
    pe.reload(watched, **net.top(pe, staying=500))
    net.wait_winner("stay", 2)
    leg.drain()
    next_pdu(leg, CCM, lambda one: status(interface=1) in one)
    pe.reload(watched, **net.top(pe))
    leg.drain()
    assert_standby()
    pe.reload(services(pe), **net.top(pe))


def test_only_the_forwarders_port_has_a_carrier(net):
    net.wait_winner("port", 0)
    net.wait_carriers(True, False, False)
    net.pes[1].wait_down("port", "site", "held down: fd00:1::1 is the designated forwarder")
    assert len(show_segment(net.pes[0], "port")["pes"]) == 3
    net.ports[0].ip("link set eth0 down")
    net.wait_winner("port", 1, among=(1, 2))
    net.wait_carriers(False, True, False)
    wait_for(lambda: net.pes[1].member("port", "site")["state"] == "up", "the circuit")
    sent = frame(BROADCAST, new_station())
    net.hosts[2].send(net.wire("port", sent))
    assert sent in net.ports[1].drain()
    net.ports[0].ip("link set eth0 up")
    net.wait_winner("port", 0)
    net.wait_carriers(True, False, False)


def test_after_a_cold_start_a_pe_waits_out_the_boot_time(net):
    pe = net.pes[0]
    pe.kill()
    pe.unload()
    pe.start(services(pe), **net.top(pe, boot_time="3600s"))
    net.wait_winner("a", 1)
    assert "boot-time" in net.site(0, "a")["reason"]
    pe.reload(services(pe), **net.top(pe, boot_time="2s"))
    net.wait_winner("a", 0)


def test_metrics_tell_the_roles(net):
    def values():
        return {series.removeprefix("l2vpnd_evpn_segment_"): value
                for series, value in samples(get(net.pes[2])[1]).items()
                if 'segment="all"' in series}

    before, changes = values(), 'role_changes_total{segment="all"}'
    roles = {f'forwarder{{segment="all",service="{name}"}}': int(name == "c") for name in MODULO}
    assert before == roles | {'up{segment="all"}': 1, 'pes{segment="all"}': 3,
                              changes: before[changes]}
    with net.cut(2):
        wait_for(lambda: values() == dict.fromkeys(before, 0) | {
            'pes{segment="all"}': 2, changes: before[changes] + 1}, values)
