"""Two PEs signal pseudowires to each other, and carry traffic on what they agree."""
import pytest

from netlab import circuit, elan, eline, frame, tagged, transfer, wait_for
from netlab.signaling import (NumberedLines, Transcript, assert_first, binding, said, signaled,
                              wait_remote)

FEC_129 = {"agi": "65000:7", "saii": "1:10.255.0.1:5", "taii": "1:10.255.0.2:6"}
FEC_129_BACK = FEC_129 | {"saii": FEC_129["taii"], "taii": FEC_129["saii"]}


class Pair(NumberedLines):
    """Line N joins VLAN N of each PE's port `ac`. The line `tcp` joins two hosts with addresses."""

    def __init__(self, lab):
        self.pes = self.one, self.two = lab.pe(), lab.pe()
        lab.connect(*self.pes)
        self.hosts = [lab.host(pe, "ac") for pe in self.pes]
        self.users = [lab.host(pe, "tcp", f"192.0.2.{i}/24") for i, pe in enumerate(self.pes, 1)]
        self.transcript = Transcript(self.one, "to-pe2")
        self.services = {pe: {"tcp": eline(ac=circuit("tcp"), pw=signaled(other, 4000))}
                         for pe, other in (self.pes, self.pes[::-1])}
        self.start()

    def set(self, pe, number, enabled=None, mtu=None, **settings):
        """Adds or replaces one end of a line. `enabled` is that of its circuit."""
        other = self.two if pe is self.one else self.one
        pw = signaled(other, None if "saii" in settings else number, **settings)
        self.services[pe][f"s{number}"] = eline(ac=circuit("ac", number, enabled=enabled), pw=pw,
                                                mtu=mtu)
        self.reload(pe)

    def remove(self, pe, number):
        del self.services[pe][f"s{number}"]
        self.reload(pe)


@pytest.fixture(scope="module")
def pair(module_lab):
    return Pair(module_lab)


def test_peer_and_pw_id_are_enough_for_tcp(pair):
    for pe in pair.pes:
        pe.wait_up("tcp")
    transfer(*pair.users)
    transfer(*pair.users[::-1])
    here, there = (pe.member("tcp", "pw") for pe in pair.pes)
    assert (here["in_label"], here["out_label"]) == (there["out_label"], there["in_label"])


def test_a_label_waits_for_its_pseudowire_and_goes_with_it(pair):
    pair.set(pair.one, 10, description="to\u00a0Z\u00fcrich")
    pair.one.wait_down("s10", "pw", "no remote label: 10.255.0.2 has advertised none for pw-id 10")

    def spare():
        return [row for row in pair.two.query("ldp bindings", neighbor="10.255.0.1")
                if row["fec"] == "pw-id 10"]

    (row,) = wait_for(spare, "the early mapping")
    assert (row["service"], row["local_label"], row["remote_label"]) == (
        None, None, pair.one.member("s10", "pw")["in_label"])
    assert row["remote"]["description"] == "to\u00a0Z\u00fcrich"
    assert "no pseudowire to 10.255.0.1 has pw-id 10" in pair.two.ctl("show", "ldp",
                                                                      "bindings").stdout
    pair.set(pair.two, 10)
    pair.assert_carries(10)
    pair.remove(pair.two, 10)
    pair.one.wait_down("s10", "pw", "10.255.0.2 has withdrawn the one for pw-id 10")
    pair.remove(pair.one, 10)
    wait_for(lambda: not spare(), "the mapping to go")


def test_fec_129_comes_up_once_the_far_end_knows_the_taii(pair):
    pair.set(pair.one, 11, group_id=9, **FEC_129)
    pair.one.wait_down("s11", "pw", "does not know agi 65000:7 saii 1:10.255.0.1:5 taii "
                                    "1:10.255.0.2:6 .*Unrecognized TAI")
    pair.set(pair.two, 11, **FEC_129_BACK)
    pair.assert_carries(11)
    wait_remote(pair.two, "s11", group_id=9, mtu=1500)


def test_an_mtu_mismatch_names_both_values_and_has_two_cures(pair):
    pair.set(pair.one, 12, mtu=1400)
    pair.set(pair.two, 12)
    pair.one.wait_down("s12", "pw", "MTU mismatch: it is 1400 here and 1500 at 10.255.0.2")
    pair.two.wait_down("s12", "pw", "MTU mismatch: it is 1500 here and 1400 at 10.255.0.1")
    assert pair.one.member("s12", "pw")["out_label"] == pair.two.member("s12", "pw")["in_label"]
    pair.set(pair.one, 12, mtu=1400, signaled_mtu=1500)
    pair.assert_carries(12)
    pair.set(pair.one, 12, signaled_mtu=0, ignore_mtu_mismatch=True)
    pair.two.wait_down("s12", "pw", "it is 1500 here and not signaled at 10.255.0.1")
    pair.one.wait_down("s12", "pw", "not forwarding")
    pair.set(pair.two, 12, ignore_mtu_mismatch=True)
    pair.assert_carries(12)


def test_modes_must_match_and_a_requested_vlan_is_sent(pair):
    pair.set(pair.one, 13, mode="tagged", requested_vlan=77)
    pair.set(pair.two, 13)
    pair.one.wait_down("s13", "pw", "mode mismatch: it is tagged here and raw at 10.255.0.2")
    pair.set(pair.two, 13, mode="tagged")
    pair.assert_carries(13)
    assert tagged(frame(), 77) in sent_by(pair.two, 13)


def sent_by(pe, number):
    """The frame that a line would send to the core."""
    steps = pe.json("trace", "ac", "--hex", tagged(frame(), number).hex())["steps"]
    return bytes.fromhex(steps[-1]["bytes"])


def overhead(pe, number):
    """The bytes between the core link's header and the customer's."""
    return sent_by(pe, number).index(frame()) - 14


def test_the_control_word_is_used_only_while_both_ends_want_it(pair):
    pair.set(pair.one, 14)
    for wanted, size in (False, 4), (True, 8), (False, 4):
        pair.set(pair.two, 14, control_word=wanted)
        for pe in pair.pes:
            wait_remote(pe, "s14", control_word=wanted, status=0)
        pair.assert_carries(14)
        assert [overhead(pe, 14) for pe in pair.pes] == [size, size]


def test_the_flow_label_is_used_only_while_both_ends_want_it(pair):
    pair.set(pair.one, 15, flow_label=True)
    for wanted, size in (False, 8), (True, 12):
        pair.set(pair.two, 15, flow_label=wanted)
        wait_remote(pair.one, "s15", takes_flow_label=wanted)
        pair.assert_carries(15)
        assert [overhead(pe, 15) for pe in pair.pes] == [size, size]


def test_a_circuits_fault_is_signaled_as_status(pair):
    pair.set(pair.one, 16)
    pair.set(pair.two, 16)
    pair.assert_carries(16)
    pair.set(pair.two, 16, enabled=False)
    pair.one.wait_down("s16", "pw", "10.255.0.2.*circuit receive fault")
    assert binding(pair.one, "s16")["remote"]["status"] == 0x06
    pair.set(pair.two, 16)
    pair.assert_carries(16)


def test_without_the_status_tlv_at_one_end_both_withdraw_their_labels(pair):
    settings = {pair.one: {}, pair.two: {"status_tlv": False}}
    for pe in pair.pes:
        pair.set(pe, 17, **settings[pe])
    for failing, other in pair.pes, pair.pes[::-1]:
        pair.assert_carries(17)
        pair.set(failing, 17, enabled=False, **settings[failing])
        other.wait_down("s17", "pw", "has withdrawn the one for pw-id 17")
        pair.set(failing, 17, **settings[failing])
    pair.assert_carries(17)


def test_over_ipv6_and_a_name_is_used_once_with_each_router(lab):
    pes = lab.pe(), lab.pe()
    lab.connect(*pes)
    hosts = [lab.host(pe, "ac", f"192.0.2.{i}/24") for i, pe in enumerate(pes, 1)]
    for pe, own, far in (pes[0], 1, 2), (pes[1], 2, 1):
        pe.add_address("lo", f"2001:db8:ff::{own}/128")
        pe.add_address(f"to-pe{far}", f"2001:db8::{own}/64")
        pe.ip(f"route add 2001:db8:ff::{far} via 2001:db8::{far}")
        services = {"v6": eline(ac=circuit("ac"), pw=signaled(f"2001:db8:ff::{far}", 1))}
        top = {"router_id": pe.loopback,
               "ldp": {"transport-address": [pe.loopback, f"2001:db8:ff::{own}"]}}
        pe.start(services, **top)
    for pe in pes:
        pe.wait_up()
    transfer(*hosts)
    pe.reload(services | {"v4": elan(pw=signaled(pes[0], 1))}, **top)
    pes[0].reload(pes[0].config_file.read_text().replace(
        '"ldp": {', '"ldp": {"neighbors": {"10.255.0.2": {"targeted": true}},'))
    pe.wait_down("v4", "pw", "another pseudowire has pw-id 1 with the same router, 10.255.0.1")
    pe.wait_up("v6")


def test_tshark_reads_what_was_meant(pair):
    one, two = pair.pes
    pair.set(one, 20, mode="tagged", requested_vlan=42, flow_label=True, group_id=7,
             signaled_mtu=1514, description="east")
    pair.set(two, 20, mode="tagged", control_word=False, signaled_mtu=1514)
    pair.assert_carries(20)
    label = str(one.member("s20", "pw")["in_label"])
    pair.set(two, 20, mode="tagged", signaled_mtu=1514)
    wait_remote(two, "s20", control_word=True, status=0)
    pair.set(one, 21, agi="65000:8", saii=3, taii=4)
    one.wait_down("s21", "pw", "does not know")
    messages = pair.transcript.read()

    assert_first(said(messages, one, "mapping", 20), {
        "fec.pw.controlword": "1", "fec.pw.pwtype": "0x0004", "fec.pw.groupid": "7",
        "fec.vc.intparam.mtu": "1514", "fec.vc.intparam.vlanid": "42",
        "fec.vc.intparam.flowlabel.t": "1", "fec.vc.intparam.flowlabel.r": "1",
        "fec.vc.intparam.vccv.cctype_cw": "1", "fec.vc.intparam.vccv.cvtype_lspping": "1",
        "fec.vc.intparam.desc": "east", "generic.label": label, "pwstatus.code": "0x00000001"})
    assert_first(said(messages, one, "withdraw", 20),
                 {"generic.label": label, "status.data": "0x00000025", "status.ebit": "0"})
    assert_first(said(messages, two, "notification", 20),
                 {"status.data": "0x00000028", "pwstatus.code": "0x00000000"})
    assert_first(said(messages, two, "release", 20), {"generic.label": label})
    (request,) = said(messages, two, "request", 20)
    assert_first(said(messages, one, "mapping", 20)[::-1],
                 {"lbl_req_msg_id": request["ldp.msg.id"], "fec.pw.controlword": "1"})
    generalized = {"fec.type": "129", "fec.gen.agi.value": "00:00:fd:e8:00:00:00:08",
                   "fec.gen.saii.type": "1", "fec.gen.saii.value": "00:00:00:03",
                   "fec.gen.taii.value": "00:00:00:04"}
    assert_first(said(messages, one, "mapping")[::-1], generalized | {"intparam.mtu": "1500"})
    assert_first(said(messages, two, "release")[::-1], generalized | {"status.data": "0x00000029"})
