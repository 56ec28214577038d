"""
FRR as an LDP peer. It signals, and forwards no pseudowire's traffic.

    frr = FRR(lab, pe, "10.255.0.9")      # the higher address opens the session
    frr.start(pseudowires={100: "control-word exclude"})
    pe.start(services, router_id=pe.loopback)
    frr.wait_session(pe)
"""
import contextlib
import json
import os
import signal
import socket
import struct

from . import bgp
from .host import Router
from .lab import CORE_MTU
from .peers import spawn_frr
from .system import wait_for

LOCAL_PREFERENCE = bytes.fromhex("40050400000064")

OSPF = """
interface eth0
 ip ospf area 0
 ip ospf network point-to-point
 ip ospf hello-interval 1
 ip ospf dead-interval 20
exit
interface lo
 ip ospf area 0
exit
router ospf
 ospf router-id {router_id}
 timers throttle spf 0 50 500
 timers lsa min-arrival 0
 timers throttle lsa all 0
exit
"""

BGP = """
router bgp 65000
 bgp router-id {frr.loopback}
 no bgp default ipv4-unicast
 neighbor {frr.pe_address} remote-as 65000
 neighbor {frr.pe_address} passive
 address-family ipv4 labeled-unicast
  neighbor {frr.pe_address} activate
 exit-address-family
exit
"""


def give_labeled_route(frr):
    """
    FRR says "not forwarding" until its route to the PE has a label, and in a kernel without MPLS
    takes that only from BGP (RFC 8277). So one is announced to it, with implicit null.
    """
    pe = frr.pe
    # zebra reads the metric's first byte as a distance.
    frr.ip(f"route add {pe.loopback} via {frr.pe_address} metric {250 << 24}",
           f"route delete {pe.loopback} metric 0")
    frr.start_daemon("bgpd", BGP.format(frr=frr))
    opening = struct.pack("!BHH4s", 4, bgp.AS, 0, socket.inet_aton(pe.loopback))
    said = (bgp.message(bgp.OPEN, opening, bytes.fromhex("08 0206 0104 0001 0004"))
            + bgp.message(bgp.KEEPALIVE)
            + bgp.update(bgp.LABELED, frr.pe_address, bgp.labeled(f"{pe.loopback}/32", 3),
                         attributes=(bgp.ORIGIN_IGP, bgp.EMPTY_PATH, LOCAL_PREFERENCE)))

    def announced():
        speaker = pe.socket()
        try:
            speaker.connect((frr.address, 179))
            speaker.sendall(said)
            return speaker.recv(19)[18:] == b"\x01"
        except ConnectionError:
            return False

    wait_for(announced, "FRR's bgpd")
    wait_for(lambda: "label" in frr.vtysh(f"show ip route {pe.loopback}", daemon="zebra"),
             lambda: frr.vtysh("show ip route", daemon="zebra"))


class FRR(Router):
    """A router on a new core port of `pe`, with routes between the two loopbacks."""

    def __init__(self, lab, pe, loopback, port="core"):
        super().__init__(lab, f"{pe.name}-{port}", lab.new_mac())
        self.pe, self.loopback6 = pe, None
        self.daemons = {}
        self.plug(pe, port, CORE_MTU)
        self.set_loopback(loopback)
        self.pe_address, self.address = lab.route_between(pe, port, self, "eth0")
        pe.core_ports.append(port)
        lab.cleanup.callback(self.kill_all)

    def add_ipv6(self, pe_loopback, loopback):
        """Gives both a second loopback address, and a route to the other's by link-local hops."""
        self.loopback6 = loopback
        ends = (self.pe, self.port, pe_loopback, loopback), (self, "eth0", loopback, pe_loopback)
        for number, (node, port, own, other) in enumerate(ends, 1):
            node.sysctl(f"ipv6/conf/{port}", addr_gen_mode=1)
            node.add_address(port, f"fe80::{number}/64")
            node.add_address("lo", f"{own}/128")
            node.ip(f"route add {other} via fe80::{3 - number} dev {port}")

    def start(self, pseudowires=None, l2vpns=None, ldp="", family="", link=True, ipv4=True,
              password=None):
        """
        Starts ldpd. `pseudowires` and `l2vpns` map PW IDs to further lines for the pseudowire and
        its l2vpn. The other texts are further lines under mpls ldp and each address-family.
        """
        lines = []
        # These come first, since changing a pseudowire makes FRR end its session.
        for pw_id, more in (pseudowires or {}).items():
            lines += [f"l2vpn v{pw_id} type vpls", (l2vpns or {}).get(pw_id, ""),
                      f"member pseudowire mpw{pw_id}", f"neighbor lsr-id {self.pe.loopback}",
                      f"pw-id {pw_id}", more, "exit", "exit"]
        lines += ["mpls ldp", f"router-id {self.loopback}", "discovery hello interval 1",
                  "discovery targeted-hello interval 1", ldp]
        if password:
            lines.append(f"neighbor {self.pe.loopback} password {password}")
        for name, address in ("ipv4", ipv4 and self.loopback), ("ipv6", self.loopback6):
            if address:
                lines += [f"address-family {name}", f"discovery transport-address {address}",
                          family, "interface eth0\nexit" if link else "", "exit-address-family"]
        lines.append("exit")
        self.start_daemon("ldpd", "")
        self.configure(*lines)

    def start_daemon(self, name, text):
        if "zebra" not in self.daemons:
            self.daemons["zebra"] = spawn_frr(self, "zebra", "")
        options = ["--ctl_socket", self.directory / "frr"] if name == "ldpd" else []
        self.daemons[name] = spawn_frr(self, name, text, *options)

    def start_ospf(self):
        """Has OSPF, here and on the PE, take the place of the routes between the loopbacks."""
        self.ip(f"route delete {self.pe.loopback}")
        self.pe.ip(f"route delete {self.loopback}")
        self.start_daemon("ospfd", OSPF.format(router_id=self.loopback))
        spawn_frr(self.pe, "zebra", "")
        spawn_frr(self.pe, "ospfd",
                  OSPF.replace("eth0", self.port).format(router_id=self.pe.loopback))

    def kill(self, name="ldpd"):
        """Ends the daemon and its children without a word. start() may follow."""
        process = self.daemons.pop(name)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def kill_all(self):
        for name in list(self.daemons):
            self.kill(name)

    def vtysh(self, *commands, daemon="ldpd"):
        words = [word for command in commands for word in ("-c", command)]
        return self.run("vtysh", "--vty_socket", self.directory / "frr", "-d", daemon,
                        *words, env=os.environ | {"VTYSH_HISTFILE": "/dev/null"}).stdout

    def configure(self, *lines):
        """Changes the running ldpd, with lines as in its file."""
        self.vtysh("configure terminal", *filter(None, "\n".join(lines).splitlines()))

    def json(self, command):
        return json.loads(self.vtysh(f"{command} json") or "{}")

    def neighbor(self, pe):
        """What `show mpls ldp neighbor detail` says about the PE; empty if nothing."""
        return self.json("show mpls ldp neighbor detail").get(pe.loopback, {})

    def wait_session(self, pe):
        """Waits for both ends, and returns the PE's row about this neighbor."""
        row = pe.wait_ldp(self.loopback)
        wait_for(lambda: self.neighbor(pe).get("state") == "OPERATIONAL", "FRR's session")
        return row

    def label_from(self, pe, prefix):
        """As FRR words it, such as imp-null; None if the PE has advertised none."""
        return next((row["remoteLabel"]
                     for row in self.json("show mpls ldp binding").get("bindings", ())
                     if (row["prefix"], row["neighborId"]) == (prefix, pe.loopback)), None)

    def pseudowire(self, pw_id):
        """What `show l2vpn atom binding` says about it; empty if nothing."""
        return self.json("show l2vpn atom binding").get(f"{self.pe.loopback}: {pw_id}", {})
