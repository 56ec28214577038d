"""A lab makes namespaces and the cables between them, and removes all that it made."""
import contextlib
import itertools
import shutil
import tempfile
import threading
from pathlib import Path

from .host import Host, Router
from .namespace import Namespace
from .pe import PE
from .system import run

CORE_MTU = 1600


class Lab:
    live = []
    pe_class = PE

    def __init__(self):
        self.cleanup = contextlib.ExitStack()
        self.pes = []
        self._numbers = itertools.count(1)
        self._ifindexes = itertools.count(1000)
        # Not pytest's folder: socket paths must be short, and peers run as other users.
        self.directory = Path(tempfile.mkdtemp(prefix="l2vpn-"))
        self.directory.chmod(0o755)
        self.cleanup.callback(shutil.rmtree, self.directory)
        self.bpffs = self.directory / "bpffs"
        self.bpffs.mkdir()
        run("mount", "-t", "bpf", "bpf", self.bpffs)
        self.cleanup.callback(run, "umount", "--lazy", self.bpffs)

    def __enter__(self):
        Lab.live.append(self)
        return self

    def __exit__(self, *_):
        Lab.live.remove(self)
        # The daemons go first, and are checked; the rest goes even if that fails.
        for pe in self.pes:
            self.cleanup.callback(pe.close)
        self.cleanup.close()

    def repeat(self, step):
        """Calls `step` in a thread again and again, until the lab closes."""
        stopping = threading.Event()

        def loop():
            while not stopping.is_set():
                step()

        thread = threading.Thread(target=loop)
        thread.start()
        self.cleanup.callback(thread.join)
        self.cleanup.callback(stopping.set)

    def new_mac(self):
        return "02:aa:00:00:" + next(self._numbers).to_bytes(2, "big").hex(":")

    def compile_bpf(self, name, *flags):
        """Compiles NAME.bpf.c of this folder, and returns the object's path."""
        target = self.directory / f"{name}-{next(self._numbers)}.o"
        multiarch = run("cc", "-print-multiarch").stdout.strip()
        run("clang", "-target", "bpf", "-O2", "-g", f"-idirafter/usr/include/{multiarch}", *flags,
            "-c", Path(__file__).with_name(f"{name}.bpf.c"), "-o", target)
        return target

    def namespace(self, name):
        return Namespace(self, name)

    def pe(self):
        """The next PE: pe1 with loopback 10.255.0.1, and so on. Its daemon is not started yet."""
        number = len(self.pes) + 1
        self.pes.append(self.pe_class(self, f"pe{number}", f"10.255.0.{number}"))
        return self.pes[-1]

    def cable(self, a, a_name, b, b_name, mtu=1500, macs=None):
        """A veth pair that is up."""
        a_mac, b_mac = macs or (self.new_mac(), self.new_mac())
        # The kernel reports carrier up to a second late if both ends have the same index.
        a.ip(f"link add name {a_name} index {next(self._ifindexes)} address {a_mac} mtu {mtu} up "
             f"type veth peer name {b_name} index {next(self._ifindexes)} address {b_mac} "
             f"mtu {mtu} netns {b.netns}")
        b.ip(f"link set dev {b_name} up")
        a.ip(f"link show dev {a_name}")  # asking makes the kernel act on the carrier now

    def host(self, pe, port, address=None, tags=(), mtu=1500, gro=True):
        """A host on a new port of `pe`. Without an address, such as 192.0.2.1/24, it is silent."""
        host = Host(self, f"{pe.name}-{port}", self.new_mac())
        # A veth has room for one tag beyond its MTU.
        host.plug(pe, port, mtu + 4 * len(tags[1:]), gro)
        if tags:
            host.tag_with(*tags)
        if address:
            host.set_address(address, mtu)
        return host

    def router(self, pe, port="core", mtu=CORE_MTU, gro=True):
        """A router on a new core port of `pe`, which gets a route to the router's loopback."""
        router = Router(self, f"{pe.name}-{port}", self.new_mac())
        router.plug(pe, port, mtu, gro)
        number = next(self._numbers)
        router.loopback = f"10.254.0.{number}"
        router.pe_address, router.address = self.route_between(pe, port, router, "eth0")
        pe.core_ports.append(port)
        return router

    def connect(self, a, b, mtu=CORE_MTU):
        """A routed core link between two PEs. On pe1, the port toward pe2 is to-pe2."""
        self.cable(a, f"to-{b.name}", b, f"to-{a.name}", mtu)
        self.route_between(a, f"to-{b.name}", b, f"to-{a.name}")
        a.core_ports.append(f"to-{b.name}")
        b.core_ports.append(f"to-{a.name}")

    def reflector(self, pes, port, loopback):
        """A node with a routed link to that port of each PE."""
        node = self.namespace("reflector")
        node.set_loopback(loopback)
        for pe in pes:
            self.cable(pe, port, node, pe.name)
            self.route_between(pe, port, node, pe.name)
        return node

    def route_between(self, a, a_port, b, b_port):
        """Numbers a link, routes each end to the other's loopback, and returns both addresses."""
        subnet = f"10.0.{next(self._numbers)}"
        a.ip(f"address add {subnet}.1/24 dev {a_port}", f"route add {b.loopback} via {subnet}.2")
        b.ip(f"address add {subnet}.2/24 dev {b_port}", f"route add {a.loopback} via {subnet}.1")
        return f"{subnet}.1", f"{subnet}.2"
