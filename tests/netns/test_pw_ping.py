"""`pw ping` and `pw trace` between three PEs, of which the second switches some pseudowires."""
import json
import signal
import subprocess

import pytest

from netlab import BUILD, circuit, elan, eline, pseudowire, tshark, wait_for, write_pcap
from netlab.relay import Relay
from netlab.signaling import Signalers, signaled
from netlab.vccv import probed

QUICKLY = "-c", "3", "-i", "5ms", "-W", "20s"
FEC_129 = {"saii": "65000:192.0.2.1:7", "taii": "65000:192.0.2.2:8", "agi": "65000:100"}
FEC_129_BACK = FEC_129 | {"saii": FEC_129["taii"], "taii": FEC_129["saii"]}

# The settings of pseudowires from pe1 to pe2, and what tshark must read in a request. L is the
# label, and a signaled one has a `pw_id` or an `agi`.
DIRECT = {
    "static": ({}, {"mpls_echo.tlv.fec.type": "16", "mpls_echo.tlv.fec.nil_label": "L"}),
    "bare": ({"control_word": False},
             {"mpls.label": "1,L", "mpls.ttl": "1,1", "pwach.channel_type": ""}),
    "flow": ({"flow_label": True}, {"mpls.label": None, "mpls.ttl": "1,1"}),
    "fec-128": ({"pw_id": 100, "mode": "tagged"},
                {"mpls_echo.tlv.fec.type": "10", "mpls_echo.tlv.fec.l2cid_sender": "10.255.0.1",
                 "mpls_echo.tlv.fec.l2cid_remote": "10.255.0.2",
                 "mpls_echo.tlv.fec.l2cid_vcid": "100", "mpls_echo.tlv.fec.l2cid_encap": "4"}),
    "fec-129": (FEC_129, {"mpls_echo.tlv.fec.type": "11", "mpls_echo.tlv.fec.len": "48"}),
    "fec-bare": ({"pw_id": 101, "control_word": False},
                 {"mpls.label": "1,L", "mpls.ttl": "1,1", "pwach.channel_type": ""}),
}
REQUEST = {"mpls.label": "L", "mpls.ttl": "1", "pwach.channel_type": "0x0021", "ip.ttl": "1",
           "ip.src": "10.255.0.1", "ip.dst": "127.0.0.1", "ip.opt.ra": "0", "udp.dstport": "3503",
           "ip.checksum.status": "1", "udp.checksum.status": "1", "mpls_echo.msg_type": "1",
           "mpls_echo.reply_mode": "4", "mpls_echo.sequence": "1", "_ws.malformed": ""}
REPLY = {"ip.src": "10.255.0.2", "ip.dst": "10.255.0.1", "ip.ttl": "255", "udp.srcport": "3503",
         "ip.checksum.status": "1", "udp.checksum.status": "1", "mpls_echo.msg_type": "2",
         "mpls_echo.return_code": "3", "mpls_echo.return_subcode": "1", "_ws.malformed": ""}
CHECKSUMS = "-oip.check_checksum:TRUE", "-oudp.check_checksum:TRUE"


def wire(peer, label, **settings):
    if {"pw_id", "agi"} & settings.keys():
        return signaled(peer, **settings)
    return pseudowire(peer, label, label, **settings)


class Network(Signalers):
    def __init__(self, lab):
        self.pes = self.one, self.two, self.three = lab.pe(), lab.pe(), lab.pe()
        self.relay = Relay(lab, self.one, self.two)
        lab.connect(self.two, self.three)
        self.two.sysctl("ipv4", ip_forward=1)
        for pe, other in (self.one, self.three), (self.three, self.one):
            via = json.loads(pe.run("ip", "-j", "route", "get", self.two.loopback).stdout)
            pe.ip(f"route add {other.loopback} via {via[0]['gateway']}")
        self.services = {pe: {} for pe in self.pes}
        for label, (name, (settings, _)) in enumerate(DIRECT.items(), 100):
            self.end(self.one, name, wire(self.two, label, **settings))
            self.end(self.two, name, wire(self.one, label,
                                          **FEC_129_BACK if settings is FEC_129 else settings))
        for label, encap in enumerate(["mpls-gre", "mpls-udp"], 150):
            self.end(self.one, encap, wire(self.two, label, encap=encap))
            self.end(self.two, encap, wire(self.one, label, encap=encap))
        self.end(self.one, "vxlan", {"peer": self.two.loopback, "encap": "vxlan", "vni": 1})
        self.switch("statics", 200, {}, {})
        self.switch("signaled", 210, {"pw_id": 1}, {"pw_id": 2})
        self.switch("mixed", 220, {}, {"pw_id": 3})
        self.switch("narrowing", 230, {}, {"control_word": False})
        self.end(self.one, "unanswered", pseudowire(self.two, 300, 300))
        self.end(self.one, "unsignaled", signaled(self.two, 999))
        self.services[self.one]["lan"] = elan(a=pseudowire(self.two, 310, 100),
                                              b=pseudowire(self.two, 311, 101))
        for pe in self.pes:
            lab.host(pe, "ac")
        self.start()
        for pe in self.pes:
            pe.wait_up(*self.services[pe].keys() - {"unsignaled"})

    def end(self, pe, name, pw):
        self.services[pe][name] = eline(ac=circuit("ac", len(self.services[pe]) + 1), pw=pw)

    def switch(self, name, label, first, second):
        self.end(self.one, name, wire(self.two, label, **first))
        self.services[self.two][name] = eline(west=wire(self.one, label, **first),
                                              east=wire(self.three, label + 1, **second))
        self.end(self.three, name, wire(self.two, label + 1, **second))


@pytest.fixture(scope="module")
def net(module_lab):
    return Network(module_lab)


def hops(result):
    return [(hop["result"], hop.get("from"), hop.get("return_code"), hop.get("next_segment"))
            for hop in result["hops"]]


def test_tshark_reads_the_request_and_the_reply_of_every_kind(net, module_lab):
    with net.relay.meddling() as relay:
        for name in DIRECT:
            assert probed(net.one, "ping", name, "-c", "1", "-W", "20s")["received"] == 1
        frames = relay.forward.passed + relay.backward.passed
    fields = sorted({*REQUEST, *REPLY}.union(*(wanted for _, wanted in DIRECT.values())))
    rows = tshark(write_pcap(module_lab.directory / "echo.pcap", frames), fields, *CHECKSUMS)
    assert len(rows) == 2 * len(DIRECT)
    for (name, (_, wanted)), request, reply in zip(DIRECT.items(), rows, rows[len(DIRECT):]):
        label = str(net.one.member(name, "pw")["out_label"])
        wanted = {key: value.replace("L", label) for key, value in (REQUEST | wanted).items()
                  if value is not None}
        assert {key: request[key] for key in wanted} == wanted, name
        assert {key: reply[key] for key in REPLY} == REPLY, name


@pytest.mark.parametrize("service, words", [
    ("static", ["--channel", "alert"]), ("static", ["--channel", "ttl"]),
    ("bare", ["--channel", "ttl"]), ("fec-bare", ["--channel", "ttl"]),
    ("mpls-gre", []), ("mpls-udp", []), ("mpls-udp", ["--channel", "alert", "--size", "1000"]),
    ("fec-128", ["--reply", "ip"]), ("static", ["--size", "1501", "--priority", "3"]),
])
def test_other_ways_there_and_back(net, service, words):
    result = probed(net.one, "ping", service, *QUICKLY, *words)
    assert [(one["sequence"], one["from"], one["return_code"]) for one in result["replies"]] == [
        (number, net.two.loopback, 3) for number in (1, 2, 3)]
    assert 0 < result["rtt_min_ns"] <= result["rtt_avg_ns"] <= result["rtt_max_ns"]


def test_the_size_is_that_of_the_ip_packet_both_ways(net):
    with net.relay.meddling() as relay:
        assert probed(net.one, "ping", "static", "-c", "1", "-s", "1592", "-W", "20s")["ok"]
        (request,), (reply,) = relay.forward.passed, relay.backward.passed
    assert len(request) == 14 + 1600 and len(request) - 20 <= len(reply) <= len(request)
    (reply,) = probed(net.one, "ping", "static", "-c", "1", "-s", "1596")["replies"]
    assert (reply["result"], reply["reason"]) == ("not-sent", "too-big-for-port")


@pytest.mark.parametrize("service, following", [
    ("statics", "static label 201"), ("signaled", "pw-id 2 to 10.255.0.3"),
    ("mixed", "pw-id 3 to 10.255.0.3"),
])
def test_across_a_switching_point(net, service, following):
    assert hops(probed(net.one, "trace", service, "-W", "20s")) == [
        ("switched", net.two.loopback, 8, following), ("reached", net.three.loopback, 3, None)]
    result = probed(net.three, "ping", service, *QUICKLY)
    assert (result["sent"], result["received"], result["segments"]) == (3, 3, 2)
    assert {one["from"] for one in result["replies"]} == {net.one.loopback}


def test_a_part_of_a_switched_pseudowire(net):
    def answers(pe, *words):
        return {(one["from"], one["return_code"])
                for one in probed(pe, "ping", "signaled", *words, *QUICKLY)["replies"]}

    assert answers(net.one, "--segments", "1") == {(net.two.loopback, 8)}
    assert answers(net.two, "east") == {(net.three.loopback, 3)}


def test_a_switching_point_says_that_the_channel_ends_there(net):
    result = probed(net.one, "trace", "narrowing", "-W", "20s")
    assert not result["ok"] and hops(result)[-1][:3] == ("error", net.two.loopback, 9)


def test_losses_are_told_by_their_numbers(net):
    with net.relay.meddling() as relay:
        relay.backward.drop_numbered(lambda inner: True, {2})
        result = probed(net.one, "ping", "static", "-c", "3", "-i", "5ms", "-W", "2s")
    assert {one["sequence"]: one["result"] for one in result["replies"]} == {
        1: "reached", 2: "timeout", 3: "reached"}
    assert result["loss_ratio"] == pytest.approx(1 / 3)


def test_what_people_see(net):
    lines = net.one.ctl("pw", "trace", "signaled", "-W", "20s").stdout.splitlines()
    assert lines[0] == "signaled/pw, to 10.255.0.2"
    assert lines[1].endswith("switching point (code 8), next: pw-id 2 to 10.255.0.3")
    assert lines[2].split()[:2] == ["2", "10.255.0.3"] and lines[2].endswith("far end (code 3)")
    done = net.one.ctl("pw", "ping", "unanswered", "-c", "1", "-W", "10ms", check=False)
    assert done.returncode == 1
    assert "seq 1, segment 1: no reply\n\n1 sent, 0 received, 100% loss" in done.stdout


@pytest.mark.parametrize("words, message", [
    (["nothing"], 'no service "nothing"'), (["lan"], "has 2 pseudowires; name one"),
    (["static", "ac"], "static/ac: only a pseudowire with labels"),
    (["vxlan"], "vxlan/pw: only a pseudowire with labels"),
    (["unsignaled"], "unsignaled/pw: it cannot send: "),
    (["bare", "--channel", "ach"], "needs the control word"),
])
def test_refusals(net, words, message):
    done = net.one.ctl("pw", "ping", *words, check=False)
    assert done.returncode == 1 and message in done.stderr


def endless_ping(pe, service):
    process = pe.spawn(BUILD / "l2vpnctl", "--socket", pe.socket_path, "pw", "ping", service,
                       "-c", "0", "-i", "10ms", "-W", "10ms", text=True, stdout=subprocess.PIPE,
                       stderr=subprocess.PIPE)
    wait_for(lambda: process.stdout.readline().startswith("seq"), "the first result")
    return process


def test_ctrl_c_ends_a_ping_with_its_summary(net):
    process = endless_ping(net.one, "unanswered")
    process.send_signal(signal.SIGINT)
    assert "0 received, 100% loss" in process.communicate()[0]


def test_a_ping_ends_when_its_pseudowire_goes(net):
    process = endless_ping(net.one, "unanswered")
    rest = {name: one for name, one in net.services[net.one].items() if name != "unanswered"}
    net.one.reload(rest, router_id=net.one.loopback)
    assert "removed or replaced" in process.communicate()[1] and process.returncode == 1
    net.reload(net.one)


def test_a_pseudowire_that_is_signaled_over_ipv6(lab):
    pes = lab.pe(), lab.pe()
    relay = Relay(lab, *pes)
    for number, (pe, other) in enumerate([pes, pes[::-1]], 1):
        lab.host(pe, "ac")
        pe.add_address(f"to-{other.name}", f"2001:db8::{number}/64")
        pw = signaled(f"2001:db8::{3 - number}", 100, bfd=True)
        pe.start({"s": eline(ac=circuit("ac"), pw=pw)}, router_id=pe.loopback,
                 ldp={"transport-address": f"2001:db8::{number}"})
    for pe in pes:
        pe.wait_up()
    for way in "ip", "channel":
        (reply,) = probed(pes[0], "ping", "s", "-c", "1", "-W", "20s", "--reply", way)["replies"]
        assert (reply["from"], reply["return_code"]) == ("2001:db8::2", 3)
    pcap = write_pcap(lab.directory / "six.pcap", relay.forward.passed + relay.backward.passed)
    rows = tshark(pcap, ["ipv6.src", "udp.dstport", "udp.checksum.status", "mpls_echo.return_code",
                         "mpls_echo.tlv.fec.pw_ipv6_128_remote", "_ws.malformed"], *CHECKSUMS)
    assert {tuple(row.values()) for row in rows} == {
        ("2001:db8::1", "3503", "1", "0", "2001:db8::2", ""),
        ("2001:db8::2", "3503", "1", "3", "", ""),
        ("2001:db8::1", "3784", "1", "", "", ""), ("2001:db8::2", "3784", "1", "", "", "")}
