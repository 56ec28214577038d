"""`doctor` finds each fault, and the command that it prints mends it."""
import json
import re

import pytest

from netlab import circuit, eline, l2vpnctl, pseudowire, run, wait_for

PEER = "10.255.0.9"


def wait_healthy(pe):
    wait_for(lambda: not pe.findings(), lambda: pe.findings())


@pytest.fixture(scope="module")
def pe(module_lab):
    pe = module_lab.pe()
    pe.host, pe.router = module_lab.host(pe, "ac", mtu=1600), module_lab.router(pe)
    module_lab.host(pe, "other", "203.0.113.2/24")
    pe.ip("address add 203.0.113.1/24 dev other", f"route add {PEER} via {pe.router.address}")
    pe.sysctl("ipv4/neigh/core", retrans_time_ms=50)
    services = {f"s{n}": eline(ac=circuit("ac", n), pw=pseudowire(PEER, 1000 + n, 2000 + n),
                               mtu=1490 + n) for n in (8, 10, 9)}
    pe.start(services)
    wait_healthy(pe)
    return pe


def test_a_healthy_pe(pe):
    assert {one["check"] for one in pe.findings("ok")} >= {
        "kernel", "bpffs", "port", "driver-mode", "offloads", "promiscuous", "next-hop"}
    text = pe.ctl("doctor").stdout
    assert re.search(r"^note +port ac is a veth.*\n +fix: .*gro on tx off txvlan off", text, re.M)
    assert text.endswith("Errors: 0. Warnings: 0.\n")


# What breaks it, the finding's severity and check, and how many members share it.
@pytest.mark.parametrize("fault, severity, check, count", [
    ("link set dev ac down", "error", "port", 1),
    ("link set dev ac mtu 1500", "warning", "mtu", 3),
    ("link set dev ac mtu 1400", "error", "mtu", 3),
    ("link set dev core mtu 1500", "error", "mtu", 3),
    (f"route delete {PEER}", "error", "next-hop", 3),
    (f"route replace {PEER} via 203.0.113.77 dev core onlink", "error", "next-hop", 3),
    ("link set dev ac name INTERFACE", "error", "port", 1),
])
def test_the_printed_command_mends_the_fault(pe, fault, severity, check, count):
    pe.ip(fault)
    (found,) = wait_for(lambda: pe.findings(severity))
    assert (found["check"], found["count"]) == (check, count)
    fix = found["fix"].replace("NEXT_HOP", pe.router.address).replace("MAC", pe.router.mac)
    pe.run("sh", "-c", fix)
    wait_healthy(pe)


def test_a_route_by_a_port_that_is_not_core(pe):
    pe.ip(f"route replace {PEER} via 203.0.113.2")
    (found,) = wait_for(lambda: pe.findings())
    assert found["object"] == "other" and "{other: {role: core}}" in found["fix"]
    pe.ip(f"route replace {PEER} via {pe.router.address}")
    wait_healthy(pe)


def test_a_peer_that_takes_no_redirects(pe):
    pe.host.run("ethtool", "-K", "eth0", "gro", "off")
    (found,) = wait_for(lambda: pe.findings())
    assert (found["check"], found["object"]) == ("redirect", "ac")
    pe.host.run("sh", "-c", found["fix"].replace("PEER", "eth0"))
    wait_healthy(pe)


def test_generic_mode_and_a_foreign_program(lab):
    pe = lab.pe()
    lab.host(pe, "taken", mtu=1600)
    lab.host(pe, "chosen", mtu=1600)
    pe.ip("link add name bridge mtu 1600 up type bridge",
          f"link set dev taken xdp object {lab.compile_bpf('foreign')} section xdp")
    pe.run("ethtool", "-K", "taken", "rxvlan", "on")
    pe.start({"s": eline(a=circuit("bridge"), b=circuit("taken")),
              "t": eline(a=circuit("chosen", 1), b=circuit("chosen", 2))},
             ports={"chosen": {"xdp-mode": "generic"}})
    found = {(one["check"], one["object"]): one for one in pe.findings("note", "warning", "error")}
    assert found["driver-mode", "chosen"]["severity"] == "note"
    assert found["driver-mode", "bridge"]["severity"] == "warning"
    pe.run("sh", "-c", found["offloads", "taken rx-vlan-hw-parse"]["fix"])
    assert not pe.features("taken")["rx-vlan-offload"]
    pe.run("sh", "-c", found["port", "taken"]["fix"])
    wait_for(lambda: pe.port("taken")["state"] == "up")


def test_without_a_daemon(lab):
    def verdicts():
        done = l2vpnctl("--socket", lab.directory / "none", "doctor", "--pin-dir", pins, "--json",
                        check=False)
        assert done.returncode == 1
        return {one["check"]: (one["severity"], one["fix"])
                for one in json.loads(done.stdout)["findings"]}

    pins = lab.directory / "it's here"
    found = verdicts()
    assert [found[check][0] for check in ("kernel", "bpffs", "daemon")] == ["ok", "error", "error"]
    lab.cleanup.callback(run, "umount", pins)
    run("sh", "-c", found["bpffs"][1])
    assert verdicts()["bpffs"] == ("ok", None)
