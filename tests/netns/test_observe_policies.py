"""How rates, filters, trees, snooping, hosts and redundancy show in each command and metric."""
import json
import re
import socket

import pytest

from netlab import (BROADCAST, MAC_A, MAC_B, MAC_C, circuit, elan, frame, run, tagged, tshark,
                    wait_for, write_pcap)
from netlab.control import Watcher, completions
from netlab.frames import mac, udp
from netlab.scrape import LISTEN, get, metric, samples

GROUP = "239.129.2.3"
PROTECTED, BLACKHOLE = mac(1), mac(2)
# At 1kbit, a bucket takes eight seconds to gain room for one more of these.
LARGE = 1000
CONFIG = f"""
version: 1
metrics: {json.dumps(LISTEN)}
ports: {{core: {{role: core}}}}
oper-groups: {{uplinks: {{hold-up: 0s, description: To the core}}}}
services:
  line:
    type: e-line
    circuits:
      a:
        port: a
        vlan: 1
        priority: {{trust: pcp}}
        ingress-rate: {{cir: 1kbit, cbs: 3100B, eir: 1kbit, ebs: 2100B}}
        classes: [{{priority: 5, egress-rate: {{cir: 2.5Gbit, cbs: 1MB, color-aware: true}}}}]
        ingress-filter:
          - {{protocol: udp, source-port: 50-60, action: drop, description: No DNS}}
          - {{destination-ip: "2001:db8:5::/48", dscp: 46, set-priority: 6}}
        egress-filter: [{{}}]
      b: {{port: b, vlan: 1}}
  tree:
    type: e-tree
    mac: {{protected: ["{PROTECTED}"], blackholes: ["{BLACKHOLE}"]}}
    circuits:
      a:
        {{port: a, vlan: 2, role: leaf, split-horizon-group: east,
          mac: {{limit: 2, restrict-protected-source: disable}},
          storm-control: {{broadcast: 0bit}}}}
      b: {{port: b, vlan: 2, static-macs: ["{PROTECTED}"]}}
    pseudowires:
      far: {{peer: PEER, in-label: 1001, out-label: 1002, priority: {{trust: traffic-class}}}}
    hosts:
      linux: {{interface: tree0}}
  tv:
    type: e-lan
    snooping: {{igmp: true, limit: 1}}
    circuits:
      a: {{port: a, vlan: 3}}
      b: {{port: b, vlan: 3, multicast-router: true}}
      c: {{port: c}}
  twin:
    type: e-lan
    circuits:
      both: {{ports: {{x: 200, y: 100}}, redundancy: active-standby, oper-group: uplinks}}
    pseudowires:
      far: {{peer: PEER, in-label: 2001, out-label: 2002, monitor-oper-group: uplinks}}
  unsold:
    type: e-lan
    enabled: false
    pseudowires:
      far: {{peer: PEER, in-label: 3001, out-label: 3002}}
"""


@pytest.fixture(scope="module")
def net(module_lab):
    pe = module_lab.pe()
    pe.a, pe.b, pe.c, _, _ = (module_lab.host(pe, name, mtu=1600) for name in "abcxy")
    pe.router = module_lab.router(pe)
    pe.start(CONFIG.replace("PEER", pe.router.loopback))
    return pe


@pytest.fixture
def pe(net):
    net.wait_up("line", "tree", "tv", "twin")
    net.ctl("clear", "counters")
    net.monitor = Watcher(net, "monitor", "--json")
    yield net
    net.monitor.process.terminate()
    net.monitor.wait()


def rows(pe, *words):
    """A table's lines, with one space between the words."""
    return [" ".join(line.split()) for line in pe.ctl("show", *words).stdout.splitlines()]


def has(found, **wanted):
    return found.items() >= wanted.items()


def trace(pe, line):
    """The steps of each stage."""
    stages = {}
    for step in pe.json("trace", *line.split())["steps"]:
        stages.setdefault(step["stage"], []).append(step)
    return stages


def test_meters(pe):
    pe.a.send(*9 * [tagged(frame(size=LARGE), 1)])
    pe.monitor.seen(event="rate", service="line", member="a", state="raised")
    whole, voice = pe.show("meters", "line")
    assert whole == {"service": "line", "member": "a", "meter": "ingress", "class": None,
                     "cir_bits_per_second": 1000, "cbs_bytes": 3100, "eir_bits_per_second": 1000,
                     "ebs_bytes": 2100, "color_aware": False, "green_packets": 3,
                     "yellow_packets": 2, "red_packets": 4, "passed_bytes": 5 * (LARGE + 8)}
    assert (voice["meter"], voice["class"]) == ("egress", 5)
    assert rows(pe, "meters")[1:] == [
        "line a ingress 1kbit 3.1kB 1kbit 2.1kB 3 2 4",
        "line a egress class 5, color-aware 2.5Gbit 1MB 0bit 0B 0 0 0",
        "tree a broadcast 0bit 0B 0bit 0B 0 0 0"]
    assert [metric(pe, "meter_packets_total", meter="ingress", color=color)
            for color in ("green", "yellow", "red")] == [3, 2, 4]
    assert metric(pe, "meter_passed_bytes_total", meter="ingress") == whole["passed_bytes"]
    assert metric(pe, "meter_committed_bytes_per_second", **{"class": 5}) == 2.5e9 / 8
    assert rows(pe, "meters", "tv") == ["No meters."]


def test_a_storm(pe):
    pe.a.send(tagged(frame(BROADCAST), 2))
    pe.monitor.seen(event="storm", service="tree", member="a", state="raised")
    assert metric(pe, "meter_packets_total", meter="broadcast", color="red") == 1


def test_filters(pe):
    with pe.dropping("ingress-filter", 2):
        pe.a.send(*2 * [tagged(udp(53, size=100), 1)])
    dns, voice, rest = pe.show("filters")
    assert has(dns, service="line", member="a", direction="ingress", rule=1, action="drop",
               match="{protocol: udp, source-port: 50-60}", set_priority=None, packets=2,
               description="No DNS")
    assert has(voice, rule=2, action="permit", set_priority=6, packets=0, bytes=0)
    assert has(rest, direction="egress", rule=1, match="{}")
    assert rows(pe, "filters", "line")[1:] == [
        f"line a ingress 1 drop 2 {dns['bytes']} protocol: udp, source-port: 50-60 No DNS",
        'line a ingress 2 permit, priority 6 0 0 destination-ip: "2001:db8:5::/48", dscp: 46',
        "line a egress 1 permit 0 0 any"]
    assert metric(pe, "rule_packets_total", direction="ingress", rule=1, action="drop") == 2
    assert metric(pe, "rule_bytes_total", action="drop") == dns["bytes"] >= 200


def test_a_tree_and_its_host(pe):
    tree = pe.service("tree")
    a, b, far, linux = tree["members"]
    assert tree["type"] == "e-tree" and has(a, role="leaf", split_horizon_group="east")
    assert has(b, role="root", macs=1, mac_limit=None)
    assert has(far, role="both", root_vlan=1, leaf_vlan=2)
    assert has(linux, kind="host", interface="tree0")
    assert has(pe.port(linux["port"]), role="host", interface="tree0", state="up")
    assert any(row.startswith("linux host up tree0, role root") for row in rows(pe, "services"))
    assert any(row.endswith("peer of host interface tree0") for row in rows(pe, "ports"))
    assert metric(pe, "port_up", interface="tree0") == metric(pe, "member_up", kind="host") == 1
    assert "tree0" in completions(pe, "trace t") and not completions(pe, "trace l2v")
    assert has(trace(pe, "tree0")["classify"][0], member="linux", interface="tree0")


def test_a_capture_names_a_host_by_its_interface(pe):
    capture = Watcher(pe, "capture", "tree", "linux", "-c", 1)
    pe.b.send(tagged(frame(BROADCAST), 2))
    assert tshark(capture.wait(), ["frame.interface_name"]) == [{"frame.interface_name": "tree0"}]


def test_doctor_mends_a_host_interface(pe):
    assert not pe.findings()
    assert not any("l2v" in one["object"] for one in pe.findings("note"))
    for fault, check in ("ip link set tree0 down", "interface"), ("ethtool -K tree0 gro off",
                                                                  "redirect"):
        pe.run(*fault.split())
        (found,) = wait_for(lambda: pe.findings())
        assert has(found, check=check, object="tree0")
        pe.run("sh", "-c", found["fix"])
        wait_for(lambda: not pe.findings())


def test_blackholes_and_protected_macs(pe):
    pe.ctl("clear", "macs")
    entries = {entry["mac"]: entry for entry in pe.show("macs", "tree")}
    assert has(entries[BLACKHOLE], member=None, origin="blackhole", protected=False)
    assert has(entries[PROTECTED], member="b", origin="static", protected=True)
    assert set(rows(pe, "macs")) >= {f"tree {PROTECTED} b static - protected",
                                     f"tree {BLACKHOLE} - blackhole -"}


def test_a_members_mac_limit(pe):
    pe.a.send(*(tagged(frame(PROTECTED, source), 2) for source in (MAC_A, MAC_B, MAC_C)))
    for event in "mac-alarm", "mac-limit":
        pe.monitor.seen(event=event, service="tree", member="a", state="raised")
    assert has(pe.member("tree", "a"), macs=2, mac_limit=2, mac_alarm=True)
    assert "role leaf, split horizon east, 2/2 MACs (high)" in rows(pe, "services", "tree")[2]
    assert [metric(pe, f"member_{name}", service="tree", member="a")
            for name in ("macs", "mac_limit", "mac_alarm")] == [2, 2, 1]
    assert metric(pe, "service_mac_alarm", service="tree") == 0
    pe.ctl("clear", "macs")
    pe.monitor.seen(event="mac-alarm", member="a", state="cleared")


def test_a_block_and_clearing_it(pe):
    def block():
        pe.a.send(tagged(frame(src=PROTECTED), 2))
        pe.wait_down("tree", "a", PROTECTED)

    block()
    assert "state" not in pe.monitor.seen(event="mac-violation", member="a", mac=PROTECTED)[0]
    assert has(pe.member("tree", "a"), blocked=True, mac_violations=1)
    assert [metric(pe, f"member_{name}", service="tree", member="a")
            for name in ("blocked", "mac_violations_total")] == [1, 1]
    for others in ["tv"], ["tree", "b"]:
        assert pe.json("clear", "blocks", *others) == {"cleared": 0}
    (found,) = pe.findings("error")
    assert found["check"] == "blocked"
    assert pe.ctl(*found["fix"].split()[1:]).stdout == "Cleared 1 block.\n"
    assert has(pe.member("tree", "a"), blocked=False, state="up")
    block()
    assert pe.json("clear", "blocks") == {"cleared": 1}


def test_multicast(pe):
    pe.c.set_address("192.0.2.3/24")
    pe.c.socket(socket.AF_INET, socket.SOCK_DGRAM).setsockopt(
        socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP,
        socket.inet_aton(GROUP) + socket.inet_aton(pe.c.address))
    pe.monitor.seen(event="membership-limit", service="tv", state="raised")
    # An IGMPv2 general query from 192.0.2.1.
    query = bytes.fromhex("4500001c 00000000 010217de c0000201 e0000001 1164ee9b 00000000")
    pe.a.send(tagged(frame("01:00:5e:00:00:01", MAC_A, 0x0800, query), 3))
    pe.monitor.seen(event="multicast-router", service="tv", member="a", state="up")
    heard, configured, listener = sorted(pe.show("multicast"), key=lambda one: one["member"])
    assert has(heard, service="tv", role="router", group=None, origin="learned")
    assert has(configured, role="router", origin="static", expires_seconds=None)
    assert has(listener, role="listener", group=GROUP) and 0 < listener["expires_seconds"] <= 261
    assert re.fullmatch(rf"tv - a router learned -\|tv - b router static -\|"
                        rf"tv {GROUP} c listener learned \d+s", "|".join(rows(pe, "multicast")[1:]))
    assert pe.show("multicast", "tree") == []
    assert has(pe.service("tv"), igmp="pruning", mld="off", memberships=1, membership_limit=1)
    assert metric(pe, "service_multicast_memberships", service="tv") == 1
    assert [metric(pe, "member_multicast_router", member=name) for name in "abc"] == [1, 1, 0]
    assert GROUP not in get(pe)[1]


def test_active_ports_and_groups(pe):
    def active():
        return [metric(pe, "member_port_active", member="both", port=port) for port in "xy"]

    assert has(pe.member("twin", "both"), port=None, redundancy="active-standby",
               oper_group="uplinks", ports=[{"name": "x", "priority": 200, "active": True},
                                            {"name": "y", "priority": 100, "active": False}])
    assert "x (y), in group uplinks" in rows(pe, "services", "twin")[2] and active() == [1, 0]
    assert rows(pe, "groups")[1:] == ["uplinks up 1 1 1 To the core"]
    pe.ip("link set dev x down")
    assert pe.monitor.seen(event="active-ports", member="both")[0]["text"].endswith("uses y")
    assert active() == [0, 1]
    pe.ip("link set dev y down")
    pe.monitor.seen(event="oper-group", oper_group="uplinks", state="down")
    (group,) = pe.show("groups")
    assert has(group, name="uplinks", state="down", members=1, members_up=0, monitors=1)
    assert rows(pe, "groups")[2] == group["reason"]
    assert metric(pe, "oper_group_up", oper_group="uplinks") == 0
    assert {(one["check"], one["object"]) for one in pe.findings("error")} == {
        ("port", "x"), ("port", "y"), ("oper-group", "uplinks")}
    pe.ip("link set dev x up", "link set dev y up")


def test_doctor_looks_at_the_mtu_of_a_standby_port(pe):
    pe.ip("link set dev y mtu 1500")
    (found,) = wait_for(lambda: pe.findings())
    assert has(found, check="mtu", object="y")
    pe.run("sh", "-c", found["fix"])
    wait_for(lambda: not pe.findings())


def test_what_is_disabled_is_no_fault(pe):
    assert has(pe.service("unsold"), enabled=False, state="down")
    assert [one["object"] for one in pe.findings("note") if one["check"] == "disabled"] == [
        "unsold"]
    assert metric(pe, "service_disabled") == 1


def test_a_port_that_is_held_down(lab):
    pe = lab.pe()
    lab.host(pe, "a", mtu=1600)
    pe.start({"s": {"type": "e-line", "circuits": {"a": circuit("a", link_loss_forwarding=True),
                                                   "b": circuit("absent")}}}, metrics=LISTEN)
    wait_for(lambda: pe.port("a")["held_down"])
    assert metric(pe, "port_held_down", port="a") == 1
    assert [one["object"] for one in pe.findings("error")] == ["absent"]


def test_promtool_accepts_every_family(pe):
    run("promtool", "check", "metrics", input=get(pe)[1])


@pytest.mark.parametrize("options, wanted", [
    ("--vlan 3,7,8 --pcp 0,5 --dei 0,0,1", {"vlan.priority": "5,0", "vlan.dei": "0,1"}),
    ("--vlan 3 --dscp 46", {"ip.src": "192.0.2.1", "ip.dst": "192.0.2.2", "ip.dsfield.dscp": "46",
                            "ip.len": "46", "ip.checksum.status": "1", "udp.length": "26"}),
    ("--vlan 3 --src-ip 2001:db8::7 --dscp 10 --protocol TCP --src-port 1 --dst-port 65535",
     {"ipv6.src": "2001:db8::7", "ipv6.dst": "2001:db8::2", "ipv6.tclass.dscp": "10",
      "ipv6.plen": "20", "tcp.srcport": "1", "tcp.dstport": "65535", "tcp.hdr_len": "20"}),
    (f"--vlan 3 --dst-ip {GROUP} --protocol 253 --size 999",
     {"eth.dst": "01:00:5e:01:02:03", "ip.proto": "253", "ip.len": "999"}),
    ("--vlan 3 --dst-ip ff3e::8000:1", {"eth.dst": "33:33:80:00:00:01"}),
])
def test_tshark_reads_a_described_frame(net, options, wanted):
    (copy,) = [step for step in trace(net, f"a {options}")["send"] if step["member"] == "b"]
    sent = bytes.fromhex(copy["bytes"])
    file = write_pcap(net.directory / "described.pcap", [sent[:12] + sent[16:]])
    assert tshark(file, list(wanted), "-o", "ip.check_checksum:TRUE") == [wanted]


def test_the_stages_see_what_is_described(pe):
    assert "priority 5" in trace(pe, "a --vlan 1 --pcp 5")["priority"][0]["text"]
    assert trace(pe, "a --vlan 1 --src-port 53")["drop"][0]["reason"] == "ingress-filter"
    assert "rule 2" in trace(pe, "a --vlan 1 --dst-ip 2001:db8:5::1 --dscp 46")["filter"][0]["text"]
    stages = trace(pe, "core --labels 1001 --traffic-class 3 --vlan 1")
    assert "priority 3" in stages["priority"][0]["text"]


def test_full_filters_are_listed_whole_and_in_order(lab):
    def member(vlan, count):
        rules = [{"source-port": port} for port in range(count)]
        return circuit("absent", vlan, ingress_filter=rules, egress_filter=rules)

    counts = {"a": 128, "b": 0, "c": 8, "d": 9}
    pe = lab.pe()
    pe.start({"s": elan(**{name: member(ord(name), count) for name, count in counts.items()})},
             metrics=LISTEN)
    wanted = [(name, direction, 1 + port) for name, count in counts.items()
              for direction in ("ingress", "egress") for port in range(count)]
    assert [(one["member"], one["direction"], one["rule"]) for one in pe.show("filters")] == wanted
    assert sum("rule_packets_total" in series for series in samples(get(pe)[1])) == len(wanted)
