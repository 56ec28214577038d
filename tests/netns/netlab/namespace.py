"""A network namespace: its commands, processes, sockets and interfaces."""
import contextlib
import ctypes
import json
import os
import socket
import subprocess
from pathlib import Path

from .system import run

CLONE_NEWNET = 0x40000000
_libc = ctypes.CDLL(None, use_errno=True)


def _switch_to(file):
    if _libc.setns(file.fileno(), CLONE_NEWNET) != 0:
        raise OSError(ctypes.get_errno(), "setns")


class Namespace:
    def __init__(self, lab, name):
        self.lab = lab
        self.name = name
        self.netns = f"{lab.directory.name}-{name}"
        self.directory = lab.directory / name
        self.directory.mkdir()
        run("ip", "netns", "add", self.netns)
        lab.cleanup.callback(run, "ip", "netns", "delete", self.netns)
        # Interfaces stay silent until they are given an IPv6 address.
        self.sysctl("ipv6/conf/default", disable_ipv6=1, accept_dad=0, router_solicitations=0)

    @contextlib.contextmanager
    def entered(self):
        """Moves this thread in. Sockets and processes made meanwhile stay in the namespace."""
        with open("/proc/thread-self/ns/net") as home, open(f"/run/netns/{self.netns}") as there:
            _switch_to(there)
            try:
                yield
            finally:
                _switch_to(home)

    def run(self, *command, **options):
        with self.entered():
            return run(*command, **options)

    def spawn(self, *command, **options):
        """Starts a process, which is killed when the lab closes. Takes Popen's options."""
        options.setdefault("stdin", subprocess.DEVNULL)
        with self.entered():
            process = subprocess.Popen([os.fspath(word) for word in command], **options)
        self.lab.cleanup.enter_context(process)
        self.lab.cleanup.callback(process.kill)
        return process

    def socket(self, *arguments, **options):
        """A socket in the namespace, which is closed when the lab closes."""
        with self.entered():
            return self.lab.cleanup.enter_context(socket.socket(*arguments, **options))

    def ip(self, *lines):
        """Runs `ip` commands as one batch."""
        return self.run("ip", "-batch", "-", input="\n".join(lines) + "\n").stdout

    def sysctl(self, folder, **values):
        with self.entered():
            for name, value in values.items():
                Path("/proc/sys/net", folder, name).write_text(str(value))

    def add_address(self, device, address):
        if ":" in address:
            self.sysctl(f"ipv6/conf/{device}", disable_ipv6=0)
        self.ip(f"address add {address} dev {device}" + (" nodad" if ":" in address else ""))

    def set_loopback(self, address):
        """Makes it the node's `loopback`, at which its kernel answers."""
        self.loopback = address
        self.ip("link set lo up", f"address add {address}/32 dev lo")

    def link(self, device):
        """What `ip -details -json link show` says about the device."""
        return json.loads(self.run("ip", "-details", "-json", "link", "show", device).stdout)[0]

    def features(self, device):
        """ethtool's features, by name, and whether each is active."""
        listed = json.loads(self.run("ethtool", "--json", "-k", device).stdout)[0]
        return {name: state["active"] for name, state in listed.items() if name != "ifname"}

    def ping(self, address, *options):
        """Asserts that an answer comes; asks again until one does."""
        self.run("ping", "-q", "-c1", "-i0.1", "-w30", *options, address)
