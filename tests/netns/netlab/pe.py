"""A provider edge: a namespace, the daemon in it, and l2vpnctl."""
import collections
import contextlib
import json
import os
import re
import signal
import socket
from pathlib import Path

from .config import keys
from .frames import MARKER_MAC
from .namespace import Namespace
from .system import DEADLINE_S, ROOT, run, wait_for

BUILD = Path(os.environ.get("L2VPND_BUILD", ROOT / "build")).resolve()
PARTS = {"meps": "remote_meps"}
SANITIZER_REPORT = re.compile(r"Sanitizer|runtime error:")


def _checked(done):
    assert not SANITIZER_REPORT.search(done.stderr), done.stderr
    assert done.returncode >= 0, f"{done.args} died of signal {-done.returncode}"
    return done


def _wait_session(read, down, what):
    def reached():
        row = read()
        if down is None:
            return row.get("state") == "up" and row
        return row.get("state") == "down" and re.search(down, row["reason"]) and row

    return wait_for(reached, lambda: f"{down or 'a session'!r}: {what()}")


def l2vpnctl(*words, **options):
    """Runs l2vpnctl as run() does. A crash or a sanitizer's report always fails the test."""
    return _checked(run(BUILD / "l2vpnctl", *words, **options))


class PE(Namespace):
    def __init__(self, lab, name, loopback):
        super().__init__(lab, name)
        self.core_ports = []
        self.config_file = self.directory / "l2vpnd.yaml"
        self.socket_path = self.directory / "l2vpnd.sock"
        self.log_file = self.directory / "l2vpnd.log"
        self.pin_dir = lab.bpffs / name
        self.process = None
        self.log_file.touch()
        self.set_loopback(loopback)

    def config(self, services, ports=None, **top):
        """A whole configuration, in which the ports that the lab cabled to the core say so."""
        all_ports = {name: {"role": "core"} for name in self.core_ports}
        for name, settings in (ports or {}).items():
            all_ports[name] = all_ports.get(name, {}) | settings
        return keys(version=1, ports=all_ports or None, services=services or None, **top)

    def configure(self, services, **top):
        """Writes the start-up file, from what config() takes or from the file's whole text."""
        if not isinstance(services, str):
            services = json.dumps(self.config(services, **top), indent=1)
        self.config_file.write_text(services)

    def arguments(self):
        return ["-c", self.config_file, "--socket", self.socket_path, "--pin-dir", self.pin_dir]

    def l2vpnd(self, *words, **options):
        """Runs a daemon that is expected to exit by itself."""
        return _checked(self.run(BUILD / "l2vpnd", *words, **options))

    def launch(self, services=None, **top):
        """Starts the daemon without waiting for it; with no arguments, on the file as it is."""
        assert self.process is None, f"{self.name} is running already"
        if services is not None:
            self.configure(services, **top)
        with self.log_file.open("a") as log:
            self.process = self.spawn(BUILD / "l2vpnd", *self.arguments(), stdout=log, stderr=log)

    def wait_ready(self):
        def listening():
            assert self.process.poll() is None, f"{self.name}'s daemon exited:\n{self.log()}"
            with socket.socket(socket.AF_UNIX) as probe:
                return probe.connect_ex(str(self.socket_path)) == 0

        wait_for(listening, f"{self.name}'s socket")
        self.query("drops")

    def start(self, services=None, **top):
        self.launch(services, **top)
        self.wait_ready()

    def reload(self, services=None, check=True, **top):
        if services is not None:
            self.configure(services, **top)
        return self.ctl("reload", check=check)

    def stop(self, how=signal.SIGTERM):
        """Ends the daemon, which must have been running and must exit cleanly."""
        process, self.process = self.process, None
        assert process.poll() is None, f"{self.name}'s daemon had exited:\n{self.log()}"
        process.send_signal(how)
        process.send_signal(signal.SIGCONT)
        status = process.wait(DEADLINE_S)
        assert status == (-how if how == signal.SIGKILL else 0), self.log()

    def kill(self):
        self.stop(signal.SIGKILL)

    def unload(self):
        return self.l2vpnd("--unload", "--pin-dir", self.pin_dir)

    def close(self):
        if self.process:
            self.stop()
        assert not SANITIZER_REPORT.search(self.log()), self.log()

    def log(self):
        """All that this PE's daemons have written."""
        return self.log_file.read_text(errors="replace")

    def wait_log(self, pattern):
        return wait_for(lambda: re.search(pattern, self.log()), f"{pattern!r} in the log")

    def ctl(self, *words, **options):
        return l2vpnctl("--socket", self.socket_path, *words, **options)

    def json(self, *words):
        return json.loads(self.ctl("--json", *words).stdout)

    def verdict(self, *words):
        """The JSON of a command that tests something, whose exit status must agree with it."""
        done = self.ctl("--json", *words, check=False)
        assert done.stdout, done.stderr
        result = json.loads(done.stdout)
        assert done.returncode == (0 if result["ok"] else 1), done.stderr
        return result

    def findings(self, *severities):
        """What `doctor` finds of these severities, or else its warnings and errors."""
        done = self.ctl("doctor", "--json", check=False)
        answer = json.loads(done.stdout)
        assert done.returncode == (answer["errors"] > 0)
        assert all(one["fix"] for one in answer["findings"] if one["severity"] != "ok")
        return [one for one in answer["findings"]
                if one["severity"] in (severities or ("warning", "error"))]

    def show(self, what, *words):
        """The list that `show WHAT` answers with."""
        return self.json("show", what, *words)[what]

    def query(self, what, **arguments):
        """The same, straight from the socket: polling with a sanitized l2vpnctl is costly."""
        with socket.socket(socket.AF_UNIX) as connection, connection.makefile("rb") as lines:
            connection.settimeout(DEADLINE_S)
            connection.connect(str(self.socket_path))
            request = {"command": f"show {what}", **arguments}
            connection.sendall(json.dumps(request).encode() + b"\n")
            *records, last = map(json.loads, lines)
        assert "done" in last, last
        items = []
        for record in records:
            if "part" in record:
                items[-1].setdefault(PARTS.get(what, "members"), []).append(record["part"])
            else:
                items.append(record["item"])
        return items

    def service(self, name):
        (found,) = self.query("services", service=name)
        return found

    def member(self, service, name):
        return {member["name"]: member for member in self.service(service)["members"]}[name]

    def port(self, name):
        return {port["name"]: port for port in self.query("ports")}[name]

    def meter(self, service, member, use="ingress"):
        """The green, yellow and red frames of one of a member's meters."""
        (found,) = (one for one in self.query("meters", service=service)
                    if (one["member"], one["meter"], one["class"]) == (member, use, None))
        return tuple(found[f"{color}_packets"] for color in ("green", "yellow", "red"))

    def macs(self, service):
        """The name of the member that each MAC of the service is behind, but for markers'."""
        return {entry["mac"]: entry["member"] for entry in self.query("macs", service=service)
                if entry["mac"] != MARKER_MAC}

    def trace(self, port, sent):
        """What `trace` says of a frame, as lines of "stage: text"."""
        steps = self.json("trace", port, "--hex", sent.hex())["steps"]
        return "".join(f"{step['stage']}: {step['text']}\n" for step in steps)

    def drops(self):
        """Dropped frames by reason, as a Counter."""
        return +collections.Counter({row["reason"]: row["packets"] for row in self.query("drops")})

    @contextlib.contextmanager
    def dropping(self, reason, count=1):
        """Asserts that the block makes the PE drop `count` frames for `reason`, and no others."""
        before = self.drops()
        yield
        wait_for(lambda: (self.drops() - before).total() >= count,
                 lambda: f"{count} x {reason}; dropped {dict(self.drops() - before)}")
        assert self.drops() - before == {reason: count}

    def ldp_neighbor(self, name):
        """Its row in `show ldp neighbors`; empty if it has none."""
        return next(iter(self.query("ldp neighbors", neighbor=name)), {})

    def wait_ldp(self, name, down=None):
        """Waits for a session to be up, or down for a reason that matches. Returns its row."""
        return _wait_session(lambda: self.ldp_neighbor(name), down,
                             lambda: self.query("ldp neighbors"))

    def bgp_neighbor(self, address):
        """Its row in `show bgp neighbors`."""
        (row,) = self.query("bgp neighbors", neighbor=address)
        return row

    def wait_bgp(self, address, down=None):
        """As wait_ldp(), for BGP."""
        return _wait_session(lambda: self.bgp_neighbor(address), down,
                             lambda: self.query("bgp neighbors"))

    def wait_up(self, *services):
        """Waits for every member of these services, or of all."""
        def reasons():
            return {f"{service['name']}/{member['name']}": member["reason"]
                    for service in self.query("services") for member in service.get("members", ())
                    if member["state"] != "up" and (not services or service["name"] in services)}

        wait_for(lambda: not reasons(), lambda: f"{self.name}'s members to come up: {reasons()}")

    def wait_down(self, service, name, pattern=""):
        """Waits for a member to be down for a reason that matches, and returns the reason."""
        def reason():
            member = self.member(service, name)
            matches = member["state"] == "down" and re.search(pattern, member["reason"])
            return matches and member["reason"]

        return wait_for(reason, lambda: f"down with {pattern!r}: {self.member(service, name)}")
