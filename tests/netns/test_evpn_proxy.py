"""Proxy ARP and ND between two PEs, with Linux hosts that ask and are asked for."""
import itertools

import pytest

from netlab import BROADCAST, circuit, elan, frame, transfer, wait_for
from netlab.config import etree
from netlab.control import Watcher
from netlab.evpn import Fabric, new_station, wait_mac
from netlab.frames import marker, tagged
from netlab.proxy import REPLY, REQUEST, arp, asks_for, gratuitous, ips, neighbor_of, wait_ip
from netlab.segments import segment, top, wait_forwarder, wait_members
from netlab.tshark import tshark, write_pcap

V4, V6 = ["192.0.2.1", "192.0.2.2"], ["2001:db8::1", "2001:db8::2"]
FIXED, LISTED, DECOY = new_station(), [new_station(), new_station()], new_station()
PROBER = "06:32:0a:ff:00:01"
_addresses = (f"198.51.100.{number}" for number in itertools.count(10))


class Net(Fabric):
    """Each PE has a Linux host, a silent `desk`, and a leg of one all-active site."""

    def __init__(self, lab):
        super().__init__(lab, 2)
        self.desks = [lab.host(pe, "desk") for pe in self.pes]
        self.legs = [lab.host(pe, "es") for pe in self.pes]
        self.settings = None
        for pe in self.pes:
            pe.launch(self.services(pe), **self.top(pe))
        for pe in self.pes:
            pe.wait_ready()
        self.wait_peers()
        wait_forwarder(self.pes, "site", "blue", self.pes[0])
        self.hosts[1].sysctl("ipv6/conf/eth0", forwarding=1)
        for host, v4, v6 in zip(self.hosts, V4, V6):
            host.add_address("eth0", f"{v6}/64")
            host.set_address(f"{v4}/24")

    def top(self, pe, **bgp):
        shop = {"shop": segment(2)} if pe is self.pes[1] else {}
        return top(self, pe, {"site": segment(1)} | shop)

    def services(self, pe, enabled=True, **settings):
        proxy = {"snoop": True, "community": True} | {
            key.replace("_", "-"): value for key, value in settings.items()}
        if pe is self.pes[0]:
            proxy["static"] = [{"ip": "198.51.100.1", "mac": FIXED},
                               {"ip": "fe80::5", "mac": FIXED, "router": False},
                               {"ip": "198.51.100.2", "mac": LISTED}]
        shop = circuit("desk", 9, role="leaf", ethernet_segment="shop")
        return {"blue": elan(ac=circuit("ac"), desk=circuit("desk", "untagged"),
                             es=circuit("es", ethernet_segment="site"),
                             mac={"blackholes": [DECOY]},
                             evpn={"evi": 2} | ({"proxy": proxy} if enabled else {})),
                "tree": etree(root=circuit("desk", 6), leaf=circuit("desk", 7, role="leaf"),
                              other=circuit("desk", 8, role="leaf"),
                              **{"shop": shop} if pe is self.pes[1] else {},
                              evpn={"evi": 6, "proxy": {"snoop": True}}),
                "red": elan(desk=circuit("desk", 5), evpn={"evi": 5, "proxy": {"snoop": True}})}

    def use(self, **settings):
        if settings != self.settings:
            for pe in self.pes:
                pe.reload(self.services(pe, **settings), **self.top(pe))
        self.settings = settings

    def claim(self, at, address=None, station=None, by=None):
        """Has a station announce an address, and waits until both PEs answer for it."""
        address, station = address or next(_addresses), station or new_station()
        (by or self.desks)[at].send(gratuitous(station, address))
        for pe in self.pes:
            wait_ip(pe, "blue", address, mac=station, used=True)
        return address, station

    def ask(self, at, address, by=None, vlan=()):
        """The MAC that the PE answers with; or None, and then the far desk has had the request."""
        desk, far, asker = (by or self.desks)[at], self.desks[1 - at], new_station()
        request, mark = tagged(arp(REQUEST, asker, "0.0.0.0", address), *vlan), marker()
        desk.send(request, tagged(mark, *vlan))
        if request in far.until(mark):
            return None
        while (got := desk.receive())[:6] != request[6:12]:
            pass
        assert got == arp(REPLY, got[6:12].hex(":"), address, "0.0.0.0", asker)
        return got[6:12].hex(":")

    def forget(self):
        for pe in self.pes:
            pe.ctl("clear", "evpn", "ips")
        for pe in self.pes:
            wait_for(lambda: all(row["immutable"] or row["origin"] == "snooped"
                                 for row in ips(pe, "blue").values()), "the routes to go")

    def introduce(self):
        """Has the Linux hosts find each other, which the PEs snoop."""
        for (at, host), addresses in itertools.product(enumerate(self.hosts), (V4, V6)):
            host.ip("neighbor flush dev eth0")
            host.ping(addresses[1 - at])
        for pe, addresses, at in itertools.product(self.pes, (V4, V6), (0, 1)):
            wait_ip(pe, "blue", addresses[at], mac=self.hosts[at].mac, used=True)

    def assert_resolves_by_proxy(self):
        near, far = self.hosts
        near.ip("neighbor flush dev eth0")
        far.drain()
        for address in V4[1], V6[1]:
            near.ping(address)
        assert not [one for one in far.drain()
                    if one[0] & 1 and (asks_for(one, V4[1]) or asks_for(one, V6[1]))
                    and one[6:12].hex(":") == near.mac]


@pytest.fixture(scope="module")
def module_net(module_lab):
    return Net(module_lab)


@pytest.fixture
def net(module_net):
    module_net.use()
    for host in module_net.hosts + module_net.desks + module_net.legs:
        host.drain()
    return module_net


def wait_frame(host, wanted):
    """Returns the first that `wanted` is true of, or equals."""
    found = wait_for(lambda: [one for one in host.drain()
                              if (wanted(one) if callable(wanted) else one == wanted)], "a frame")
    return found[0]


def test_linux_hosts_are_answered_for_each_other(net):
    net.introduce()
    net.assert_resolves_by_proxy()
    near, far = net.hosts
    assert "router" in neighbor_of(near, V6[1])
    far.ip("neighbor flush dev eth0")
    for address in V4[0], V6[0]:
        transfer(far, near, address)
    assert "router" not in neighbor_of(far, V6[0])
    table = net.pes[0].ctl("show", "evpn", "ips", "blue").stdout
    assert f"router, from {net.pes[1].loopback}" in table and "snooped" in table
    assert f"proxy: the address that is asked for belongs to {far.mac}, and the request is" in (
        net.pes[0].trace("ac", arp(REQUEST, near.mac, V4[0], V4[1])))


@pytest.mark.parametrize("probes", ["answer", "forward"])
def test_linux_finds_its_address_taken(net, probes):
    net.use(probes=probes)
    net.introduce()
    near, far = net.hosts
    near.sysctl("ipv6/conf/eth0", accept_dad=1)
    far.drain()
    near.ip(f"address add {V6[1]}/64 dev eth0")
    wait_for(lambda: "dadfailed" in near.ip("address show dev eth0"), "the conflict")
    near.ip(f"address delete {V6[1]}/64 dev eth0")
    assert {one[:6].hex(":") for one in far.drain() if asks_for(one, V6[1])
            and one[6:12].hex(":") == near.mac} == ({far.mac} if probes == "forward" else set())


def test_an_address_is_known_only_in_its_service_and_while_its_mac_is(net):
    address, station = net.claim(0)
    assert net.ask(1, address) == station
    assert net.ask(1, address, vlan=[5]) is None
    assert net.ask(0, address) is None, "it is behind the circuit that asks"
    net.pes[0].ctl("clear", "macs", "blue", "desk")
    wait_ip(net.pes[1], "blue", address)
    assert net.ask(1, address) is None


def test_an_address_follows_its_mac_to_another_pe(net):
    address, station = net.claim(0)
    net.desks[1].send(gratuitous(station, address))
    wait_ip(net.pes[0], "blue", address, origin="remote", used=True, advertised=False)
    wait_ip(net.pes[1], "blue", address, origin="snooped", routes=[])
    assert net.ask(0, address) == station


def test_a_new_owner_is_announced_and_the_former_one_asked(net):
    address, former = net.claim(0)
    wait_frame(net.hosts[1], gratuitous(former, address))
    net.use(flood_announcements="local")
    _, owner = net.claim(1, address)
    wait_frame(net.desks[0], arp(REQUEST, PROBER, "0.0.0.0", address, former))
    wait_frame(net.hosts[0], gratuitous(owner, address))
    net.pes[0].wait_log(f"{address} moved from {former} to {owner}")
    assert net.ask(0, address) == owner


def test_a_site_on_both_pes_is_not_told_of_its_own_addresses(net):
    net.use(flood_announcements="none")
    address, station = net.claim(1, by=net.legs)
    wait_members(net.pes[0], "blue")
    assert net.ask(0, address) == station
    assert net.ask(0, address, by=net.legs) is None
    # Announcements go out in order, so those of the first address are over after these.
    later = net.claim(1)
    wait_frame(net.hosts[1], gratuitous(*later[::-1]))
    heard = []
    wait_for(lambda: heard.extend(net.legs[0].drain()) or gratuitous(*later[::-1]) in heard,
             "the forwarder's announcement")
    assert gratuitous(station, address) not in heard
    assert not {gratuitous(station, address), gratuitous(*later[::-1])} & set(net.legs[1].drain())


@pytest.mark.parametrize("leaf_at", [0, 1])
def test_a_root_takes_an_address_from_a_leaf_and_keeps_it(net, leaf_at):
    address, later, root, leaf = next(_addresses), next(_addresses), new_station(), new_station()
    for at, vlan, station in (leaf_at, 7, leaf), (0, 6, root):
        net.desks[at].send(tagged(gratuitous(station, address), vlan))
        for pe in net.pes:
            wait_ip(pe, "tree", address, mac=station, used=True)
    net.desks[leaf_at].send(*(tagged(gratuitous(leaf, ip), 7) for ip in (address, later)))
    for pe in net.pes:
        wait_ip(pe, "tree", later, mac=leaf)
        wait_ip(pe, "tree", address, mac=root, used=True)


def claim_in_tree(net, at, vlan, *claims):
    """Sends each station's claim to an address, and waits until both PEs have dealt with all."""
    last = new_station(), next(_addresses)
    net.desks[at].send(*(tagged(gratuitous(*one), vlan) for one in (*claims, last)))
    for pe in net.pes:
        wait_ip(pe, "tree", last[1], mac=last[0])
    return last


@pytest.mark.parametrize("rival_at", [0, 1])
def test_a_leaf_neither_takes_another_leafs_address_nor_has_it_probed(net, rival_at):
    owner, address = claim_in_tree(net, 0, 7)
    net.desks[0].drain()
    claim_in_tree(net, rival_at, 8, *((new_station(), address) for _ in range(6)))
    for pe in net.pes:
        wait_ip(pe, "tree", address, mac=owner)
    assert not [one for one in net.desks[0].drain() if one[:6].hex(":") == owner]


def test_a_leaf_makes_no_duplicate_of_an_address_on_its_own_circuit(net):
    address, stations = next(_addresses), [new_station() for _ in range(8)]
    claim_in_tree(net, 0, 7, *((station, address) for station in stations))
    for pe in net.pes:
        wait_ip(pe, "tree", address, mac=stations[-1], used=True)


def test_a_leaf_on_a_far_segment_is_announced_to_roots_alone(net):
    heard = []

    def vlans_told(claim):
        heard.extend(one[:60] for one in net.desks[0].drain())
        return [vlan for vlan in (6, 7, 8) if tagged(gratuitous(*claim), vlan)[:60] in heard]

    wait_forwarder(net.pes[1:], "shop", "tree", net.pes[1])
    wait_ip(net.pes[0], "tree", claim_in_tree(net, 1, 9)[1], used=True)
    claims = [claim_in_tree(net, 1, 9) for _ in range(2)]
    # The root hears each twice: from the leaf, and from its PE, which announces them in order.
    wait_for(lambda: vlans_told(claims[1])
             and heard.count(tagged(gratuitous(*claims[1]), 6)[:60]) == 2,
             "the announcement")
    assert vlans_told(claims[0]) == [6]


def test_a_leafs_route_does_not_replace_a_roots_address(net):
    """The far PE advertises a static address, whatever it knows of the root."""
    (pe, far), address, root, leaf = net.pes, next(_addresses), new_station(), new_station()
    net.desks[0].send(tagged(gratuitous(root, address), 6))
    wait_ip(far, "tree", address, mac=root)
    services = net.services(far)
    services["tree"]["evpn"]["proxy"]["static"] = [{"ip": address, "mac": leaf}]
    net.settings = None
    far.reload(services, **net.top(far))
    net.desks[1].send(tagged(frame(BROADCAST, leaf), 7))
    wait_ip(pe, "tree", address, routes=[{"next_hop": far.loopback, "mac": leaf}], mac=root,
            origin="snooped", used=True)


def test_a_long_queue_holds_an_address_once_and_delays_no_other_service(net):
    pe, desk, heard = net.pes[0], net.desks[0], []

    def hear(wanted):
        """A tag takes the place of padding, so frames are cut to the least length."""
        wait_for(lambda: heard.extend(one[:60] for one in desk.drain()) or wanted[:60] in heard,
                 "an announcement")
        return heard[:heard.index(wanted[:60])]

    net.use(flood_announcements="none", limit=8192)
    services = net.services(pe, **net.settings)
    services["blue"]["evpn"]["proxy"]["static"] = [
        {"ip": f"10.9.{number // 250}.{number % 250 + 1}", "mac": new_station()}
        for number in range(4000)]
    far_services = net.services(net.pes[1], **net.settings)
    far_services["red"]["evpn"]["proxy"]["flood-announcements"] = "none"
    net.settings = None
    net.pes[1].reload(far_services, **net.top(net.pes[1]))
    pe.reload(services, **net.top(pe))
    wait_frame(desk, lambda one: one[38:40] == bytes([10, 9]))
    red = tagged(gratuitous(new_station(), next(_addresses)), 5)
    net.desks[1].send(red)
    assert len(hear(red)) < 1900, "it has waited for the searches of the first second"
    address, station = net.claim(1)
    net.claim(1, address)
    net.claim(1, address, station)
    later = gratuitous(*net.claim(1)[::-1])
    assert hear(later).count(gratuitous(station, address)) == 1


def test_static_addresses_yield_to_nobody(net):
    pe, address = net.pes[0], "198.51.100.1"
    wait_ip(pe, "blue", address, mac=None, reason="none of its MACs is at this PE")
    net.desks[0].send(frame(BROADCAST, FIXED))
    wait_ip(net.pes[1], "blue", address, mac=FIXED, immutable=True, used=True)
    wait_ip(net.pes[1], "blue", "fe80::5", mac=FIXED, router=False)
    for at in 0, 1:
        net.desks[at].send(gratuitous(new_station(), address))
        net.claim(at)
    assert net.ask(1, address) == net.ask(0, address, by=net.hosts) == FIXED


def test_a_listed_address_is_searched_for_after_a_strangers_claim(net):
    address = "198.51.100.2"
    for station in LISTED:
        net.claim(0, address, station)
    net.desks[0].drain()
    net.desks[0].send(gratuitous(new_station(), address))
    wait_ip(net.pes[1], "blue", address)
    wait_frame(net.desks[0], arp(REQUEST, PROBER, "0.0.0.0", address))
    net.desks[0].send(arp(REPLY, LISTED[0], address, "0.0.0.0", PROBER))
    wait_ip(net.pes[1], "blue", address, mac=LISTED[0], immutable=True)


def test_two_linux_hosts_with_one_address_make_a_duplicate(net):
    net.use(duplicates={"moves": 3, "retry": "never"})
    pe, address = net.pes[1], "192.0.2.66"
    watcher = Watcher(pe, "--json", "monitor")
    net.hosts[0].ip(f"address add {address}/32 dev eth0")
    net.claim(0, address, net.hosts[0].mac, net.hosts)
    net.hosts[1].ip(f"address add {address}/32 dev eth0")
    net.hosts[1].send(gratuitous(net.hosts[1].mac, address))
    wait_ip(pe, "blue", address, origin="duplicate", used=False, advertised=False)
    watcher.seen(event="ip-duplicate", ip=address)
    assert "evpn-duplicate-ips" in pe.ctl("--json", "doctor", check=False).stdout
    assert [row["ip"] for row in pe.json("show", "evpn", "ips", "--duplicates")["ips"]] == [address]
    assert net.ask(1, address) is None
    for host in net.hosts:
        host.ip(f"address delete {address}/32 dev eth0")
    net.forget()
    wait_ip(pe, "blue", address)


def test_a_duplicate_gets_the_anti_spoof_mac_for_a_time(net):
    net.use(duplicates={"moves": 2, "retry": "never"}, anti_spoof_mac=DECOY)
    address, first = net.claim(0)
    net.claim(0, address)
    net.desks[0].send(gratuitous(first, address))
    wait_ip(net.pes[1], "blue", address, mac=DECOY)
    wait_frame(net.hosts[0], gratuitous(DECOY, address))
    assert net.ask(0, address) == net.ask(1, address) == DECOY
    net.use(duplicates={"moves": 2, "retry": "1s"})
    net.pes[0].wait_log(f"{address} is no longer held")
    net.claim(0, address, first)


def test_probes_keep_hosts_that_answer_and_the_rest_age_out(net):
    net.use(aging="4s")
    net.forget()
    net.introduce()
    address, _ = net.claim(0)
    wait_ip(net.pes[1], "blue", address)
    probe = wait_frame(net.hosts[0], lambda one: one[6:12].hex(":") == PROBER and one[12] == 0x86)
    assert {V4[0], V6[0]} <= ips(net.pes[1], "blue").keys()
    assert PROBER not in {one[:6].hex(":") for one in net.desks[0].drain()}
    pcap = write_pcap(net.lab.directory / "probe.pcap", [probe])
    assert tshark(pcap, ["ipv6.src", "icmpv6.checksum.status", "icmpv6.opt.linkaddr"]) == [
        {"ipv6.src": "fe80::432:aff:feff:1", "icmpv6.checksum.status": "1",
         "icmpv6.opt.linkaddr": PROBER}]


def test_the_limit_keeps_addresses_out_until_there_is_room(net):
    pe, far = net.pes
    net.forget()
    pe.reload(net.services(pe, limit=3), **net.top(pe))
    net.settings = None
    station, snooped, remote = new_station(), next(_addresses), next(_addresses)
    net.desks[0].send(gratuitous(new_station(), snooped))
    net.desks[1].send(gratuitous(station, remote))
    wait_ip(pe, "blue", remote, reason="the proxy is at its limit of 3 addresses")
    assert net.ask(0, remote) is None
    assert snooped not in ips(pe, "blue") | ips(far, "blue")
    assert "raise evpn.proxy.limit" in pe.ctl("doctor", check=False).stdout
    net.use()
    assert net.ask(0, remote) == station


def test_the_proxy_comes_and_goes_in_place(net):
    pe, (address, station) = net.pes[0], net.claim(1)
    pe.reload(net.services(pe, enabled=False), **net.top(pe))
    assert not ips(pe, "blue") and net.ask(0, address) is None
    pe.reload(net.services(pe), **net.top(pe))
    wait_ip(pe, "blue", address, used=True)
    assert net.ask(0, address) == station


@pytest.mark.parametrize("limits", [{}, {"limits": {"macs": 65536}}])
def test_answers_outlast_the_daemon(net, limits):
    net.introduce()
    (pe, far), (own, station), (gone, _), (taken, _) = net.pes, *map(net.claim, (0, 1, 1))
    pe.kill()
    net.assert_resolves_by_proxy()
    net.desks[1].send(gratuitous(usurper := new_station(), taken))
    wait_frame(net.desks[0], gratuitous(usurper, taken))
    assert net.ask(0, taken) is None
    far.ctl("clear", "macs", "blue", "desk")
    pe.start(net.services(pe), **net.top(pe), **limits)
    assert ips(pe, "blue")[own]["origin"] == "snooped"
    wait_ip(pe, "blue", gone)
    wait_ip(pe, "blue", own, advertised=True)
    wait_mac(far, "blue", station, used=True)
    assert net.ask(1, own) == station
    net.assert_resolves_by_proxy()
