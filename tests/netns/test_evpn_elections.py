"""Elections on segments of three PEs, whose next hops are IPv6 and whose sessions are IPv4."""
from netlab import BROADCAST, circuit, elan, frame, wait_for
from netlab.evpn import locator, new_station
from netlab.scrape import LISTEN, get, samples
from netlab.segments import Sites, segment, show_segment, wait_members

# Each VLAN is its service's EVI too, so by modulo a, b and c have pe1, pe2 and pe3.
VLANS = {"a": 30, "b": 31, "c": 32, "stay": 40, "port": 50}
MODULO = "a", "b", "c"


def services(pe):
    def site(name):
        if name == "port":
            return circuit("port", ethernet_segment=name)
        return circuit("es", VLANS[name], ethernet_segment="all" if name in MODULO else name)

    return {name: elan(ac=circuit("ac", vlan), site=site(name),
                       evpn={"evi": vlan, "source": locator(pe)}) for name, vlan in VLANS.items()}


class Net(Sites):
    def __init__(self, lab):
        super().__init__(lab, VLANS, legs=3)
        self.ports = [lab.host(pe, "port") for pe in self.pes]
        self.start(services)

    def top(self, pe, preference=None, **modulo):
        single = {"mode": "single-active", "election": "preference",
                  "preference": 400 - 100 * int(pe.name[-1])}
        stay = single | {"revertive": False} | ({"preference": preference} if preference else {})
        return super().top(pe) | {"metrics": LISTEN, "ethernet_segments": {
            "all": segment(1, **modulo), "stay": segment(2, **stay),
            "port": segment(3, standby="port-down", **single)}}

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
    net.wait_preferences(200, 200, 100)
    net.wait_winner("stay", 1)
    logged = len(net.pes[1].log())
    first.stop()
    first.start(services(first), **net.top(first))
    wait_for(lambda: not any(row["restarting"] for row in first.query("evpn instances")), "BGP")
    net.wait_preferences(200, 200, 100)
    assert "stay: this PE" not in net.pes[1].log()[logged:]
    first.reload(services(first), **net.top(first, preference=301))
    net.wait_winner("stay", 0)
    first.reload(services(first), **net.top(first))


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
