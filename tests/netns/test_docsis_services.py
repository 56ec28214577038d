"""Every NSI encapsulation of a modem's file, with real hosts; and what DPoE adds to them."""
import hashlib

import pytest

from netlab import (BROADCAST, MAC_A, MAC_B, MAC_C, Lab, circuit, eline, frame, mac_bytes,
                    tagged, transfer, wait_for)
from netlab.bgp import neighbor, section
from netlab.config import keys
from netlab.docsis import (address, codes, dot1ad, dot1q, downstream, l2vpn, line_name, member_name,
                           modem, mpls_pw, number, one_vpn, signed, tlv, upstream)
from netlab.frr import FRR, give_labeled_route
from netlab.host import reached
from netlab.lab import CORE_MTU
from netlab.pbb import backbone_frame
from netlab.vpls import states, wait_states

S_TAG = 0x88a8
STP, LLDP = "01:80:c2:00:00:00", "01:80:c2:00:00:0e"
L2PT, OWN_GROUP = "01:00:0c:cd:cd:d0", "03:00:5e:00:00:0e"
FAR_BACKBONE, OWN_BACKBONE = "02:bb:00:00:00:09", "02:bb:0a:ff:00:01"
VSI = tlv(20, tlv(1, "gold"))
LEAF = tlv(20, tlv(2, 1))


def pbb(isid):
    return tlv(2, tlv(6, number(1, isid, 4), tlv(2, mac_bytes(FAR_BACKBONE)), number(3, 900, 2)))


class Trunk:
    """A PE with two NSI ports, and modems on VLANs of `cable` or on ports of their own."""

    def __init__(self, lab):
        self.pe = lab.pe()
        self.cable = lab.host(self.pe, "cable", mtu=2000)
        self.nsi, self.spare = (lab.host(self.pe, port, mtu=2000) for port in ("nsi", "spare"))
        self.sites = [lab.host(self.pe, f"site{index}") for index in range(3)]
        self.pe.start({})

    def load(self, *contents, sites=()):
        """Modem N is on VLAN N, and those of `sites` count from 100."""
        modems = {}
        for index, content in enumerate(contents, 1):
            modems |= modem(self.pe, index, content, "cable", vlan=index)
        for index, content in enumerate(sites):
            modems |= modem(self.pe, 100 + index, content, f"site{index}")
        self.pe.reload({}, router_id=self.pe.loopback,
                       docsis=keys(nsi_ports={"nsi": 200, "spare": 100}, modems=modems))
        assert not any(codes(self.pe).values()), self.pe.log()
        self.pe.wait_up()
        for host in self.cable, self.nsi, self.spare, *self.sites:
            host.drain()

    def assert_joins(self, on_cable, on_nsi, nsi=None):
        self.cable.send(on_cable)
        (nsi or self.nsi).expect(on_nsi)
        (nsi or self.nsi).send(on_nsi)
        self.cable.expect(on_cable)


@pytest.fixture(scope="module")
def trunk(module_lab):
    return Trunk(module_lab)


def test_tags_are_pushed_over_the_customers_own(trunk):
    trunk.load(one_vpn("plain", dot1q(17)), one_vpn("stacked", dot1ad(18, 45)),
               one_vpn("legacy", dot1ad(19, 46, 0x9100)))
    for own in (), (7,):
        trunk.assert_joins(tagged(frame(), 1, *own), tagged(frame(), 17, *own))
        trunk.assert_joins(tagged(frame(), 2, *own), tagged(frame(), (S_TAG, 18), 45, *own))
        trunk.assert_joins(tagged(frame(), 3, *own), tagged(frame(), (0x9100, 19), 46, *own))


def test_the_largest_frames_of_docsis_pass(trunk):
    trunk.load(one_vpn("plain", dot1q(17)))
    for size in 1522, 2000:
        customer = tagged(frame(size=size - 8), 7)  # less the tag and the FCS
        trunk.assert_joins(tagged(customer, 1), tagged(customer, 17))


def test_a_modem_is_in_four_vpns(trunk):
    settings = [tlv(3, 1), downstream(9)]
    for index in range(1, 5):
        settings += [l2vpn(f"vpn{index}", dot1q(20 + index)), upstream(index, l2vpn(f"vpn{index}")),
                     tlv(22, number(3, index, 2), tlv(11, number(2, index, 2)))]
    trunk.load(signed(*settings))
    for index in range(1, 5):
        trunk.assert_joins(tagged(frame(), 1, index), tagged(frame(), 20 + index, index))


def test_the_highest_nsi_port_that_is_up_carries_everything(trunk):
    def moves_to(host):
        def arrived():
            trunk.cable.send(tagged(frame(), 1))
            return host.drain()

        wait_for(arrived, f"frames on {host.name}")
        trunk.cable.send(tagged(mark := frame(src=MAC_C), 1))
        host.until(mark)
        trunk.assert_joins(tagged(frame(), 1), tagged(frame(), 17), host)

    trunk.load(one_vpn("plain", dot1q(17)))
    trunk.spare.send(tagged(frame(src=MAC_C), 17))
    trunk.assert_joins(tagged(frame(), 1), tagged(frame(), 17))
    assert not trunk.spare.drain()
    trunk.nsi.ip("link set eth0 down")
    moves_to(trunk.spare)
    trunk.nsi.ip("link set eth0 up")
    moves_to(trunk.nsi)


def test_802_1ah_makes_a_backbone_on_the_nsi_port(trunk):
    trunk.load(one_vpn("first", pbb(5000)), one_vpn("second", pbb(5001)))
    for index, isid in (1, 5000), (2, 5001):
        trunk.cable.send(tagged(frame(), index))
        trunk.nsi.expect(
            tagged(backbone_frame(FAR_BACKBONE, OWN_BACKBONE, isid, frame()), (S_TAG, 900)))
        trunk.nsi.send(
            tagged(backbone_frame(OWN_BACKBONE, FAR_BACKBONE, isid, frame()), (S_TAG, 900)))
        trunk.cable.expect(tagged(frame(), index))


def test_transport_mode_passes_only_its_own_tags_and_translates_their_type(trunk):
    transport = tlv(13, 1)
    translation = tlv(14, number(3, 0x9100, 2), number(4, S_TAG, 2))
    trunk.load(one_vpn("plain", dot1q(30), transport),
               one_vpn("delimited", transport, tlv(19, number(2, 31, 2)), translation))
    with trunk.pe.dropping("foreign-tags"):
        trunk.cable.send(tagged(frame(), 1, (0x9100, 31)))
    trunk.assert_joins(tagged(frame(), 1, 30), tagged(frame(), 30))
    trunk.assert_joins(tagged(frame(), 2, (S_TAG, 31)), tagged(frame(), (0x9100, 31)))


def test_control_protocols_follow_section_9_unless_the_file_tunnels_them(trunk):
    def bpdu(dst):
        return frame(dst=dst, ethertype=50, payload=b"\x42\x42\x03")

    lldp = frame(dst=LLDP, ethertype=0x88cc)
    trunk.load(one_vpn("plain", dot1q(17)),
               one_vpn("lldp", dot1q(18), tlv(15, tlv(1, 1), tlv(2, mac_bytes(LLDP)))),
               one_vpn("l2pt", dot1q(19),
                       tlv(15, tlv(1, 0), tlv(2, mac_bytes(STP)), tlv(3, mac_bytes(L2PT)))),
               one_vpn("mine", dot1q(20),
                       tlv(15, tlv(1, 0), tlv(2, mac_bytes(LLDP)), tlv(3, mac_bytes(OWN_GROUP)))))
    with trunk.pe.dropping("l2cp-filtered"):
        trunk.nsi.send(tagged(lldp, 17))
    trunk.assert_joins(tagged(bpdu(STP), 1), tagged(bpdu(STP), 17))
    trunk.assert_joins(tagged(lldp, 2), tagged(lldp, 18))
    trunk.assert_joins(tagged(bpdu(STP), 3), tagged(bpdu(L2PT), 19))
    trunk.assert_joins(tagged(lldp, 4), tagged(frame(dst=OWN_GROUP, ethertype=0x88cc), 20))


def test_leaves_of_a_virtual_switch_reach_only_its_roots(trunk):
    root, one, other = trunk.sites
    trunk.load(sites=[one_vpn("tree", VSI), one_vpn("tree", LEAF), one_vpn("tree", LEAF)])
    assert trunk.pe.service("vpn-tree")["type"] == "e-tree"
    assert reached(root, frame(dst=BROADCAST, src=MAC_A), trunk.sites) == {one, other}
    assert reached(one, frame(dst=BROADCAST, src=MAC_B), trunk.sites, root) == {root}
    assert trunk.pe.macs("vpn-tree") == {MAC_A: member_name(100), MAC_B: member_name(101)}


class Core:
    """Three PEs in a triangle, each with a modem whose host is 192.0.2.N."""

    def __init__(self, lab):
        self.lab, self.pes = lab, [lab.pe() for _ in range(3)]
        for index in range(3):
            lab.connect(self.pes[index - 1], self.pes[index])
        self.hosts = [lab.host(pe, "cable", f"192.0.2.{index}/24")
                      for index, pe in enumerate(self.pes, 1)]

    def load(self, *contents, services=None):
        """Each PE's file, or None."""
        for pe, content in zip(self.pes, contents):
            neighbors = {other.loopback: neighbor() for other in self.pes if other is not pe}
            pe.configure({} if content else services or {}, router_id=pe.loopback,
                         bgp=section(neighbors), ldp={"targeted-hello-hold": "3s"},
                         docsis=content and {"modems": modem(pe, 1, content, "cable")})
            pe.reload() if pe.process else pe.launch()
        for pe in self.pes:
            pe.wait_ready()
            assert not any(codes(pe).values()), pe.log()

    def assert_joins(self, *indexes):
        for index in indexes:
            pe = self.pes[index]
            wait_for(lambda: len(pe.query("services")[0]["members"]) >= len(indexes),
                     lambda: pe.query("services"))
            pe.wait_up()
        for index in indexes[1:]:
            transfer(self.hosts[indexes[0]], self.hosts[index], size=1 << 16)


@pytest.fixture(scope="module")
def core():
    with Lab() as lab:
        yield Core(lab)


def test_fec_129_takes_its_identifiers_from_the_file(core):
    def end(peer, own, far):
        return one_vpn("acme", mpls_pw(None, peer.loopback),
                       tlv(5, 1, bytes.fromhex("0000fde8 00000007")),
                       tlv(6, 1, own.to_bytes(4, "big")), tlv(7, 1, far.to_bytes(4, "big")))

    one, two, _ = core.pes
    by_hand = eline(ac=circuit("cable"), pw=keys(peer=one.loopback, agi="65000:7", saii=2, taii=1))
    core.load(end(two, 1, 2), None, None, services={"acme": by_hand})
    core.assert_joins(0, 1)


def test_l2tpv3_is_signaled_with_a_digest_of_the_vpn_id(core):
    one, two, _ = core.pes
    pw_id = int(hashlib.md5(b"acme-0001").hexdigest()[:8], 16)
    by_hand = eline(ac=circuit("cable"),
                    pw=keys(peer=one.loopback, encap="l2tpv3", pw_id=pw_id))
    core.load(one_vpn("acme-0001", tlv(2, address(5, two.loopback))), None, None,
              services={"acme": by_hand})
    core.assert_joins(0, 1)


def test_the_backup_pseudowire_stands_in_while_the_primary_is_down(core):
    one, two, three = core.pes
    protected = one_vpn("acme",
                        mpls_pw(7, two.loopback, number(4, 8, 4), address(5, three.loopback)))
    primary, backup = (one_vpn("acme", mpls_pw(pw_id, one.loopback)) for pw_id in (7, 8))
    line = line_name(1, "acme")

    def wait_active(name, host):
        wait_for(lambda: states(one, line)[name] == "up", lambda: one.service(line))
        core.hosts[0].ping(host.address)

    core.load(protected, primary, backup)
    wait_active("nsi", core.hosts[1])
    assert states(one, line)["nsi-backup"] != "up"
    core.hosts[1].ip("link set eth0 down")
    wait_active("nsi-backup", core.hosts[2])
    core.hosts[1].ip("link set eth0 up")
    wait_active("nsi", core.hosts[1])


def test_a_pseudowire_fails_over_to_another_core_port(core):
    """The way around leads to the same PE by a second link."""
    one, two, _ = core.pes
    core.lab.cable(one, "spare", two, "spare", CORE_MTU)
    for end, (pe, other) in enumerate([(one, two), (two, one)], 1):
        pe.core_ports.append("spare")
        pe.ip(f"address add 10.9.0.{end}/24 dev spare",
              f"route add {other.loopback} via 10.9.0.{3 - end} metric 50")
    core.load(one_vpn("acme", mpls_pw(7, two.loopback)), one_vpn("acme", mpls_pw(7, one.loopback)),
              None)
    core.assert_joins(0, 1)
    usual = [pe.run("ip", "route", "show", other.loopback, "metric", "0").stdout.split("\n")[0]
             for pe, other in [(one, two), (two, one)]]

    def wait_port(port):
        def ports():
            return [path["port"] for path in one.member(line_name(1, "acme"), "nsi")["paths"]]

        wait_for(lambda: ports() == [port], lambda: f"{port}, and not {ports()}")
        core.hosts[0].ping(core.hosts[1].address)
        core.assert_joins(0, 1)

    wait_port("to-pe2")
    one.ip("link set to-pe2 down")
    two.ip("link set to-pe1 down")
    wait_port("spare")
    one.ip("link set to-pe2 up", f"route replace {usual[0]}")
    two.ip("link set to-pe1 up", f"route replace {usual[1]}")
    wait_port("to-pe2")


def by_ldp(*more):
    return [one_vpn("acme", tlv(21, number(1, 77, 4)), *more)] * 3


def by_bgp(*more):
    target = tlv(3, bytes.fromhex("0002fde80000004d")) + tlv(4, bytes.fromhex("0000fde80000004d"))
    return [one_vpn("acme", tlv(21, number(2, 65000 << 32 | index, 8), number(5, 10 * index, 2),
                                target), *more) for index in (1, 2, 3)]


@pytest.mark.parametrize("files", [by_ldp, by_bgp])
def test_bgp_finds_one_far_end_and_a_second_tears_the_line_down(core, files):
    one = core.pes[0]
    core.load(*files()[:2], None)
    core.assert_joins(0, 1)
    warnings = one.log().count("is kept down")
    core.load(*files())
    wait_for(lambda: list(states(one, line_name(1, "acme"))) == [member_name(1)], one.log)
    assert one.log().count("is kept down") == warnings + 1
    core.load(files()[0], None, files()[2])
    core.assert_joins(0, 2)


@pytest.mark.parametrize("files, far", [(by_ldp, ["pe-10.255.0.2", "pe-10.255.0.3"]),
                                        (by_bgp, ["ve-20", "ve-30"])])
def test_bgp_finds_all_ends_of_a_virtual_switch(core, files, far):
    core.load(*files(VSI))
    wait_states(core.pes[0], "vpn-acme", dict.fromkeys([member_name(1), *far], "up"))
    core.assert_joins(0, 1, 2)


def test_frr_signals_raw_and_tagged_pseudowires_with_a_modem(lab):
    pe = lab.pe()
    cable = lab.host(pe, "cable")
    frr = FRR(lab, pe, "10.255.0.9")
    delimited = tlv(19, number(1, 300, 2))
    modems = (modem(pe, 1, one_vpn("raw-", mpls_pw(1, frr.loopback)), "cable", vlan=1) |
              modem(pe, 2, one_vpn("tags", mpls_pw(2, frr.loopback, tlv(3, 4)), delimited), "cable",
                    vlan=2))
    pe.launch({}, router_id=pe.loopback, docsis={"modems": modems})
    give_labeled_route(frr)
    frr.start({1: "", 2: ""}, {2: "vc type ethernet-tagged"}, link=False)
    pe.wait_ready()
    pe.wait_up()
    for index, name, inner in (1, "raw-", frame()), (2, "tags", tagged(frame(), 300)):
        ours = pe.member(line_name(index, name), "nsi")["in_label"]
        wait_for(lambda: frr.pseudowire(index).get("remoteLabel") == ours, "our label at FRR")
        cable.send(tagged(frame(), index))
        frr.expect(frr.from_pe(inner, frr.pseudowire(index)["localLabel"]))
        frr.send(frr.to_pe(inner, ours))
        cable.expect(tagged(frame(), index))
