"""DOCS-L2VPN-MIB through snmpd. The numbers are those of CM-SP-L2VPN, Annex A."""
import pytest

from netlab import BROADCAST, MAC_A, MAC_B, MAC_C, frame, tagged, wait_for
from netlab.docsis import (codes, dot1ad, dot1q, downstream, l2vpn, modem, modem_mac, mpls_pw,
                           number, one_vpn, signed, tlv, upstream)
from netlab.frames import mac_bytes
from netlab.snmp import Snmp, arcs

MIB = "1.3.6.1.4.1.4491.2.1.8.1"
MAC_TO_CM = "1.3.6.1.2.1.10.127.1.3.7"
VENDOR = tlv(43, tlv(8, b"\0\0\x5e"), tlv(1, "own"))
GROUP = "01:00:5e:01:01:01"
LONG_ID = b"\xff\0" * 60
FAR_BRIDGE = b"\2\0\0\0\x0b\2"
FILES = {
    1: signed(tlv(3, 1), tlv(5, tlv(17, 1)), tlv(45, tlv(1, 1), tlv(2, b"\x80\0\x40")),
              l2vpn(None, tlv(3, b"\0\0\x80")), l2vpn("acme", dot1q(17), VENDOR),
              upstream(1, l2vpn("acme", tlv(8, 5), VENDOR, VENDOR)), downstream(2), downstream(3),
              tlv(23, tlv(1, 9), number(3, 3, 2), l2vpn("acme", tlv(9, 4, 6), tlv(4, 0x40)))),
    2: one_vpn("acme", dot1ad(30, 40), tlv(13, 0)),
    3: one_vpn("mesh", dot1q(50), tlv(20, tlv(2, 0))),
    4: one_vpn(LONG_ID, mpls_pw(7, "192.0.2.9")),
    5: one_vpn("back", tlv(2, tlv(6, tlv(2, FAR_BRIDGE), number(8, 70000, 3), number(12, 60, 2)))),
    6: one_vpn("late", dot1q(17)),
    7: one_vpn("acme", tlv(13, 1), tlv(19, number(2, 31, 2)),
               tlv(14, number(3, 0x9100, 2), number(4, 0x88a8, 2))),
}


def settings(pe, files):
    modems = {}
    for index, content in files.items():
        modems |= modem(pe, index, content, "cable", vlan=index)
    return {"docsis": {"nsi-ports": {"nsi": {}}, "modems": modems}, "router_id": pe.loopback}


@pytest.fixture(scope="module")
def snmp(module_lab):
    pe = module_lab.pe()
    pe.cable, pe.nsi = module_lab.host(pe, "cable"), module_lab.host(pe, "nsi")
    module_lab.router(pe)
    made = Snmp(pe)
    made.start_snmpd()
    made.start_subagent()
    pe.start({}, **settings(pe, FILES))
    assert codes(pe) == {1: 0, 2: 0, 3: 0, 4: 0, 5: 0, 6: 101, 7: 0}, pe.json("show", "modems")
    wait_for(lambda: table(made, 3))
    made.names = made.indexes()
    made.port = pe.link("cable")["ifindex"]
    yield made
    made.stop("subagent")


def table(snmp, which):
    return snmp.table(f"{MIB}.{which}")


def cm(snmp, index):
    return snmp.get(arcs(MAC_TO_CM, 1, 2, *mac_bytes(modem_mac(index))))[1]


def vpn(snmp, name):
    return snmp.get(arcs(MIB, 1, 1, 2, len(name), *name))[1]


def flow(snmp, direction, reference):
    return snmp.names[f"flow {modem_mac(1)} {direction} {reference}"]


def integer(value):
    return "INTEGER", value


def gauge(value):
    return "Gauge32", value


def test_vpns_and_modems(snmp):
    ids = {row[2]: index for index, row in table(snmp, 2).items()}
    assert set(ids) == {b"acme", b"mesh", b"back", LONG_ID}
    assert table(snmp, 1) == {arcs(4, *name): {2: gauge(int(ids[name]))}
                              for name in ids if name != LONG_ID}
    usual = {1: integer(2), 2: integer(2), 3: b"\x80", 4: b""}
    assert table(snmp, 3) == {str(cm(snmp, index)): usual for index in (2, 3, 4, 5, 7)} | {
        str(cm(snmp, 1)): {1: integer(1), 2: integer(2), 3: b"\x80\0\x40", 4: b"\0\0\x80"}}
    pairs = table(snmp, 4)
    assert len(pairs) == 6 and set(pairs) == set(table(snmp, 5))
    assert pairs[arcs(ids[b"acme"], cm(snmp, 1))] == {1: b"\x60", 2: integer(0), 3: VENDOR}
    assert table(snmp, 6) == {arcs(snmp.port, index): {1: integer(0)} for index in ids.values()}


def test_flows_and_classifiers(snmp):
    flows = table(snmp, 7)
    assert len(flows) == 6
    assert flows[arcs(snmp.port, flow(snmp, "upstream", 1))] == {
        1: b"acme", 2: gauge(5), 3: VENDOR * 2}
    assert table(snmp, 8) == {arcs(snmp.port, flow(snmp, "downstream", 3), 9): {
        1: gauge(vpn(snmp, b"acme")), 2: gauge(4), 3: gauge(6), 4: b"\x40", 5: b""}}


def test_encapsulations(snmp):
    rows = {int(index.split(".")[1]): row for index, row in table(snmp, 9).items()}
    assert len(rows) == 5
    assert [rows[cm(snmp, 7)][n] for n in (1, 2, 6, 7, 8)] == [
        integer(2), b"\0\x1f", integer(3), integer(0x88a8), integer(0x9100)]
    assert rows[cm(snmp, 1)] == {1: integer(2), 2: b"\0\x11", 3: b"", 4: b"", 5: b"",
                                 6: integer(1), 7: integer(0), 8: integer(0)}
    assert [rows[cm(snmp, 2)][n] for n in (1, 2, 6)] == [integer(3), b"\0\x1e\0\x28", integer(2)]
    assert [rows[cm(snmp, 4)][n] for n in (1, 2)] == [integer(4), b""]
    (source,) = (one["backbone_mac"] for one in snmp.pe.show("services") if "backbone_mac" in one)
    assert [rows[cm(snmp, 5)][n] for n in (1, 2)] == [
        integer(6), mac_bytes(source) + FAR_BRIDGE + bytes.fromhex("88e7 00011170")]


def test_counters_follow_the_traffic(snmp):
    def wait_counts(which, index, *counts):
        wanted = {column: ("Counter32", count) for column, count in enumerate(counts, 1)}
        wait_for(lambda: table(snmp, which)[index] == wanted,
                 lambda: f"{wanted}, and not {table(snmp, which)[index]}")

    pe, sent, acme = snmp.pe, frame(MAC_B, MAC_A), vpn(snmp, b"acme")
    size = len(sent)
    for priority in 0, 5, 5:
        pe.nsi.send(tagged(sent, priority << 13 | 17))
    pe.cable.send(tagged(sent, 1))
    wait_counts(5, arcs(acme, cm(snmp, 1)), 1, size, 0, 3, 3 * size, 0)
    wait_counts(14, arcs(acme, flow(snmp, "upstream", 1)), 1, size, 0, 0, 0, 0)
    wait_counts(14, arcs(acme, flow(snmp, "downstream", 2)), 0, 0, 0, 1, size, 0)
    wait_counts(14, arcs(acme, flow(snmp, "downstream", 3)), 0, 0, 0, 2, 2 * size, 0)


def test_a_multipoint_vpn_lists_its_hosts(snmp):
    snmp.pe.cable.send(tagged(frame(BROADCAST, MAC_A), 3))
    mac, mesh = mac_bytes(MAC_A), vpn(snmp, b"mesh")
    assert wait_for(lambda: table(snmp, 10)) == {arcs(cm(snmp, 3), mesh, *mac): {1: mac}}
    assert table(snmp, 11) == {arcs(mesh, cm(snmp, 3), *mac): {1: mac}}


def test_a_multipoint_vpn_counts_each_host_and_group(snmp):
    def wait_rows(which, rows):
        wanted = {arcs(mesh, *mac_bytes(mac)): {1: ("Counter32", sent), 2: ("Counter32", received)}
                  for mac, (sent, received) in rows.items()}
        wait_for(lambda: table(snmp, which) == wanted,
                 lambda: f"{wanted}, and not {table(snmp, which)}")

    pe, mesh = snmp.pe, vpn(snmp, b"mesh")
    pe.ctl("clear", "counters")
    pe.cable.send(*2 * [tagged(frame(MAC_B, MAC_A), 3)], tagged(frame(MAC_B, MAC_C), 1))
    wait_rows(12, {MAC_A: (0, 2)})
    pe.nsi.send(*(tagged(frame(to, MAC_B), 50) for to in 3 * [MAC_A] + [GROUP, GROUP, BROADCAST]))
    wait_rows(12, {MAC_A: (3, 2)})
    wait_rows(13, {GROUP: (2, 0), BROADCAST: (1, 0)})
    assert ["vpn-mesh", MAC_A, modem_mac(3), "2", "3"] in [
        line.split() for line in pe.ctl("show", "modem-macs").stdout.splitlines()]


def test_a_thousand_modems_are_walked_and_keep_their_indexes(snmp):
    first = cm(snmp, 1)
    more = {index: one_vpn(f"v{index:04}", dot1q(index)) for index in range(100, 1100)}
    snmp.pe.reload({}, **settings(snmp.pe, more | {1: FILES[1]}))
    wait_for(lambda: len(snmp.walk(f"{MIB}.5.1.1", "snmpbulkwalk")) == 1001)
    assert cm(snmp, 1) == first
