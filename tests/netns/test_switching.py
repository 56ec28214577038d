"""A switching PE joins two pseudowires between two others (RFC 6073)."""
import pytest

from netlab import circuit, eline, frame, pseudowire, tagged, transfer, wait_for
from netlab.signaling import (NumberedLines, Transcript, assert_first, binding, said, signaled,
                              wait_remote)
from netlab.traffic import Traffic


class Chain(NumberedLines):
    """West, middle and east. Line N is VLAN N, with PW ID N to the west and 100 + N to the east."""

    def __init__(self, lab):
        self.pes = self.west, self.middle, self.east = lab.pe(), lab.pe(), lab.pe()
        lab.connect(self.west, self.middle)
        lab.connect(self.middle, self.east)
        self.hosts = [lab.host(pe, "ac") for pe in (self.west, self.east)]
        self.users = [lab.host(pe, "tcp", f"192.0.2.{i}/24")
                      for i, pe in enumerate((self.west, self.east), 1)]
        self.transcript = Transcript(self.east, "to-pe2")
        self.services = {
            self.west: {"tcp": eline(ac=circuit("tcp"), pw=signaled(self.middle, 1000))},
            self.middle: {"tcp": eline(west=signaled(self.west, 1000), description="hub",
                                       east=signaled(self.east, agi="1:1"))},
            self.east: {"tcp": eline(ac=circuit("tcp"), pw=signaled(self.middle, agi="1:1"))}}
        self.start()

    def set(self, pe, number, **members):
        self.services[pe][f"s{number}"] = eline(**members)
        self.reload(pe)

    def end(self, pe, number, enabled=None, **settings):
        pw_id = number if pe is self.west else 100 + number
        self.set(pe, number, ac=circuit("ac", number, enabled=enabled),
                 pw=signaled(self.middle, pw_id, **settings))

    def switch(self, number, **west):
        self.set(self.middle, number, west=signaled(self.west, number, **west),
                 east=signaled(self.east, 100 + number))

    def build(self, number, **settings):
        self.switch(number)
        self.end(self.west, number, **settings)
        self.end(self.east, number, **settings)
        self.assert_carries(number)


@pytest.fixture(scope="module")
def chain(module_lab):
    return Chain(module_lab)


def test_tcp_crosses_from_fec_128_to_fec_129(chain):
    for pe in chain.pes:
        pe.wait_up("tcp")
    transfer(*chain.users)
    assert binding(chain.east, "tcp")["remote"]["switching_points"] == [
        {"address": "10.255.0.2", "previous": "10.255.0.1", "fec": "pw-id 1000",
         "description": "hub"}]
    assert "through 10.255.0.2" in chain.east.ctl("show", "ldp", "bindings").stdout


def test_the_middle_speaks_only_after_an_end_and_keeps_its_parameters(chain):
    chain.switch(1)
    chain.end(chain.west, 1, signaled_mtu=1400, flow_label=True, description="far away")
    chain.middle.wait_down("s1", "west", "until the other segment, east, has one")
    assert binding(chain.west, "s1")["remote"] is None
    chain.end(chain.east, 1, flow_label=True)
    chain.east.wait_down("s1", "pw", "1500 here and 1400 at 10.255.0.2")
    chain.middle.wait_down("s1", "east", "1400 at 10.255.0.1 and 1500 at 10.255.0.3")
    chain.end(chain.east, 1, signaled_mtu=1400, flow_label=True)
    chain.assert_carries(1)
    wait_remote(chain.east, "s1", sends_flow_label=True, description="far away", cc_types=1)


def test_doctor_finds_a_middle_that_is_too_narrow(chain):
    chain.build(8, signaled_mtu=1550)
    report = chain.middle.ctl("doctor", check=False).stdout
    assert "s8 drops frames above its mtu of 1500, but 10.255.0.3 signals 1550" in report


def test_the_control_word_is_negotiated_from_end_to_end(chain):
    chain.build(2)
    for wanted in False, True:
        chain.end(chain.east, 2, control_word=wanted)
        for pe in chain.west, chain.east:
            wait_remote(pe, "s2", control_word=wanted, status=0)
        chain.assert_carries(2)


def test_a_status_is_relayed_and_the_middles_own_names_it(chain):
    chain.build(3)
    chain.end(chain.west, 3, enabled=False)
    wait_remote(chain.east, "s3", status=0x06, status_from=None)
    chain.end(chain.west, 3)
    chain.assert_carries(3)
    chain.switch(3, enabled=False)
    assert wait_remote(chain.east, "s3", status_from="10.255.0.2")["status"] & 0x18
    chain.switch(3)
    chain.assert_carries(3)
    messages = chain.transcript.read()
    # tshark shows the value of a switching point as it is: PW ID, own address, and the one before.
    assert_first(said(messages, chain.middle, "mapping", 103),
                 {"value": "01:04:00:00:00:03:03:04:0a:ff:00:02:04:04:0a:ff:00:01"})
    origins = {(one["pwstatus.code"], one.get("value"))
               for one in said(messages, chain.middle, "notification", 103)}
    assert {("0x00000006", None), ("0x00000018", "03:04:0a:ff:00:02")} <= origins


def test_a_static_segment_is_signaled_at_once_with_its_control_word(chain):
    chain.end(chain.east, 4)
    chain.set(chain.west, 4, ac=circuit("ac", 4),
              pw=pseudowire(chain.middle, 41, 42, control_word=False))
    chain.set(chain.middle, 4, west=pseudowire(chain.west, 42, 41, control_word=False),
              east=signaled(chain.east, 104))
    chain.assert_carries(4)
    (hop,) = wait_remote(chain.east, "s4", control_word=False)["switching_points"]
    assert (hop["address"], hop["previous"], hop["fec"]) == ("10.255.0.2", "10.255.0.1", None)


def test_status_crosses_between_a_static_segment_and_a_signaled_one(chain):
    def west(enabled=None):
        chain.set(chain.west, 9, ac=circuit("ac", 9, enabled=enabled),
                  pw=pseudowire(chain.middle, 91, 92, status={}))

    west()
    chain.end(chain.east, 9)
    chain.set(chain.middle, 9, west=pseudowire(chain.west, 92, 91, status={}),
              east=signaled(chain.east, 109))
    chain.assert_carries(9)
    west(enabled=False)
    wait_remote(chain.east, "s9", status=0x06)
    west()
    chain.end(chain.east, 9, enabled=False)
    chain.west.wait_down("s9", "pw", "circuit receive fault")


def test_a_mapping_that_comes_round_again_is_released(chain):
    chain.set(chain.middle, 5, start=pseudowire(chain.west, 52, 51), out=signaled(chain.east, 105))
    chain.set(chain.east, 5, there=signaled(chain.middle, 105), back=signaled(chain.middle, 106))
    chain.set(chain.middle, 6, again=signaled(chain.east, 106), on=pseudowire(chain.west, 62, 61))
    chain.middle.wait_down("s6", "again", "has passed this PE before|PW Loop Detected")


def test_the_middle_restarts_without_losing_a_frame(chain):
    chain.build(7, flow_label=True, signaled_mtu=1400)
    traffic, sent = Traffic(), tagged(frame(), 7)
    for sender, receiver in chain.hosts, chain.hosts[::-1]:
        traffic.add(sender, sent, (receiver, sent))
    with traffic:
        chain.middle.kill()
        for pe in chain.west, chain.east:
            wait_for(lambda: binding(pe, "s7")["stale"], "a stale label")
        chain.middle.start()
        for pe in chain.west, chain.east:
            wait_for(lambda: not binding(pe, "s7")["stale"], "a fresh label")
        traffic.check()
