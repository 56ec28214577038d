"""
EVPN's PEs, and other speakers, on one core switch.

    fabric = Fabric(lab, 3)               # each PE has a host on port ac
    fabric.add_reflector()                # without one, the PEs are a full mesh
    fabric.start(lambda pe: {"blue": elan(ac=circuit("ac"), evpn={"evi": 1})})
    fabric.wait_peers()
"""
import itertools

from .bgp import EVPN, neighbor, section
from .bgp_peers import GoBGP
from .frames import BROADCAST, MARKER_MAC, frame, mac, marker, tagged
from .host import Router
from .lab import CORE_MTU
from .peers import spawn_frr
from .system import wait_for, wait_row

NUMBERS = range(1, 10)
_stations = map(mac, itertools.count(1))

FRR = """
router bgp 65000
 bgp router-id {own}
 no bgp default ipv4-unicast
 neighbor pes peer-group
 neighbor pes remote-as 65000
 neighbor pes update-source {own}
 neighbor pes passive
{neighbors}
 address-family l2vpn evpn
  neighbor pes activate
  advertise-all-vni
 exit-address-family
exit
"""


def start_vtep(node, vni, neighbors, ports):
    """FRR, with Linux's bridge over these ports and a VXLAN device, vx. Returns its processes."""
    node.ip("link add br0 up type bridge mcast_snooping 0",
            f"link add vx type vxlan id {vni} dstport 4789 local {node.loopback} nolearning",
            *(f"link set dev {port} master br0 up" for port in ["vx", *ports]),
            "link set dev vx type bridge_slave learning off")
    lines = "\n".join(f" neighbor {address} peer-group pes" for address in neighbors)
    return [spawn_frr(node, "zebra", ""),
            spawn_frr(node, "bgpd", FRR.format(own=node.loopback, neighbors=lines))]


def new_station():
    return next(_stations)


def number_of(node):
    return int(node.loopback.split(".")[-1])


def locator(node, function=1):
    """An IPv6 address that the core routes to the node. With 1, its loopback."""
    return f"fd00:{number_of(node)}::{function:x}"


def instance(pe, service):
    (row,) = pe.query("evpn instances", service=service)
    return row


def evpn_macs(pe, service):
    """The rows of `show evpn macs` by address, but for markers'."""
    return {row["mac"]: row for row in pe.query("evpn macs", service=service)
            if row["mac"] != MARKER_MAC}


def wait_mac(pe, service, address, **fields):
    return wait_row(lambda: evpn_macs(pe, service).get(address), pe.name, **fields)


def wait_peers(pe, service, addresses):
    """Waits until exactly these are flooded to."""
    def flooded():
        return {peer["address"] for peer in instance(pe, service)["peers"] if peer["state"] == "up"}

    wait_for(lambda: flooded() == set(addresses), lambda: f"{pe.name}: {instance(pe, service)}")


class Fabric:
    def __init__(self, lab, count, vlans=None):
        """`vlans` has the VLAN in which the hosts reach each service, unless untagged."""
        self.lab, self.vlans = lab, vlans or {}
        self.switch = lab.namespace("switch")
        self.switch.ip("link add br0 up type bridge mcast_snooping 0")
        self.pes = [lab.pe() for _ in range(count)]
        self.hosts = [lab.host(pe, "ac") for pe in self.pes]
        self.speakers = []
        for pe in self.pes:
            lab.cable(pe, "core", self.switch, pe.name, CORE_MTU + 100)
            self.switch.run("ethtool", "-K", pe.name, "gro", "on")
            pe.core_ports.append("core")
            self._join(pe, "core", pe.name)

    def _join(self, node, port, switch_port):
        own = number_of(node)
        self.switch.ip(f"link set dev {switch_port} master br0")
        node.add_address(port, f"fd00::{own}/64")
        node.add_address("lo", f"{locator(node)}/128")
        node.ip(f"address add 10.0.0.{own}/24 dev {port}",
                *(route for other in NUMBERS if other != own for route in (
                    f"route add 10.255.0.{other} via 10.0.0.{other} src {node.loopback}",
                    f"route add fd00:{other}::/32 via fd00::{other}")))

    def add_speaker(self, name, number):
        """A node that all PEs have as a neighbor. Its MPLS frames are for the first PE."""
        node = Router(self.lab, name, self.lab.new_mac())
        node.plug(self.switch, name, CORE_MTU + 100, gro=False)
        node.port_mac = self.pes[0].link("core")["address"]
        node.set_loopback(f"10.255.0.{number}")
        self._join(node, "eth0", name)
        self.speakers.append(node)
        return node

    def add_reflector(self):
        """GoBGP, as `gobgp` on the node `reflector`, which is 10.255.0.9."""
        self.reflector = node = self.add_speaker("gobgp", 9)
        self.gobgp = GoBGP(node, node.loopback, [pe.loopback for pe in self.pes], [EVPN],
                           reflect=True, restart=True)

    def top(self, pe, **bgp):
        """The top-level keys of a PE's file."""
        others = self.speakers or [other for other in self.pes if other is not pe]
        return {"router_id": pe.loopback,
                "bgp": section({other.loopback: neighbor() for other in others}, **bgp)}

    def start(self, services_of):
        for pe in self.pes:
            pe.launch(services_of(pe), **self.top(pe))
        for pe in self.pes:
            pe.wait_ready()

    def wait_peers(self):
        """Waits until every PE floods to all the others, in each of its instances."""
        rows = {pe: {row["service"]: row for row in pe.query("evpn instances")} for pe in self.pes}
        for pe, own in rows.items():
            for service in own:
                wait_peers(pe, service, [theirs[service]["source"] for other, theirs in rows.items()
                                         if other is not pe and service in theirs])

    def wire(self, service, bare):
        """The frame as it is between a host and its PE."""
        return tagged(bare, self.vlans[service]) if service in self.vlans else bare

    def copies(self, service, sender, bare):
        """How many copies of a frame each host gets. A broadcast must reach all."""
        sent, mark = self.wire(service, bare), marker(bare[6:12].hex(":"))
        host = self.hosts[sender]
        host.send(sent, self.wire(service, mark))
        got = [None if other is host else other.until(mark) for other in self.hosts]
        got[sender] = host.drain()
        return [frames.count(sent) for frames in got]

    def appear(self, service, at, station=None, **fields):
        """Has a station speak behind a PE, and waits until all PEs have it there."""
        station, owner = station or new_station(), self.pes[at]
        self.hosts[at].send(self.wire(service, frame(BROADCAST, station)))
        source = instance(owner, service)["source"]
        for pe in self.pes:
            wait_mac(pe, service, station, next_hop=None if pe is owner else source, used=True,
                     **fields)
        return station
