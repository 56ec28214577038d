"""The subagent's MEP tables and its fault alarm, and how it outlives snmpd and the daemon."""
import re
import signal
import subprocess

import pytest

from netlab import BUILD, ROOT, circuit, eline, run, wait_for
from netlab.cfm import (LBM, LBR, LTM, LTR, PEER, ccm, lbm, ltm, mep_of, next_pdu, status,
                        wait_defects)
from netlab.frames import mac_bytes
from netlab.measuring import LEVEL, mep, outcome
from netlab.snmp import Snmp, arcs
from netlab.system import DEADLINE_S

CFM = "1.3.111.2.802.1.1.8"
MD, MA, MA_MEPS, MEPS, REMOTES = (f"{CFM}.1.{table}" for table in "5.2 6.1 6.3 7.1 7.3".split())
FAULT_ALARM = f"{CFM}.0.1"
LINKTRACE = "1.3.6.1.4.1.15007.1.2.1.7.1"
LOSS, DELAY = (f"1.3.6.1.4.1.15007.1.3.1.{table}.4" for table in (2, 3))
TRUE, FALSE = ("INTEGER", 1), ("INTEGER", 2)
SESSIONS = {"trip": {"type": "delay", "interval": "50ms"},
            "slm": {"type": "synthetic-loss", "interval": "50ms"}}
AT_ONCE = {"raise-after": "0s", "clear-after": "0s", "lowest-defect": "rdi"}


def services(silent=0):
    """MEP 1 of `edge` faces a host. The two of `inner` face each other. The rest hear nobody."""
    def up(number, **more):
        return [mep(number, direction="up", level=6, md=None, ma="7", ma_format="integer",
                    interval="10min", remote_meps=[3, 4], **more)]

    return {
        "edge": eline(a=circuit("a", meps=[mep(1, interval="10min", remote_meps=[2], priority=5,
                                               alarm=AT_ONCE)]), b=circuit("b")),
        "inner": eline(c=circuit("c", 10, meps=up(3, sessions=SESSIONS)),
                       d=circuit("d", 10, meps=up(4))),
    } | {f"s{vlan}": eline(d=circuit("d", vlan), c=circuit("c", vlan, meps=[
        mep(9, interval="1s", remote_meps=[8], alarm=AT_ONCE)])) for vlan in range(20, 20 + silent)}


@pytest.fixture(scope="module")
def snmp(module_lab):
    pe = module_lab.pe()
    pe.a, *_ = (module_lab.host(pe, port) for port in "abcd")
    made = Snmp(pe)
    made.start_subagent()  # before both of those that it needs
    made.start_snmptrapd()
    made.start_snmpd()
    pe.start(services())
    pe.wait_up()
    wait_served(made)
    names = made.indexes()
    made.md, made.inner_md = names[f"md {LEVEL} string md"], names["md 6 none -"]
    made.ma = arcs(made.md, names[f"ma {made.md} edge ma"])
    made.inner_ma = arcs(made.inner_md, names[f"ma {made.inner_md} inner 7"])
    made.edge = f"{made.ma}.1"
    yield made
    made.stop("subagent")


def wait_served(snmp):
    return wait_for(lambda: snmp.walk(MA), lambda: f"the tables:\n{snmp.log('subagent')}")


def wait_row(snmp, table, index, wanted):
    wait_for(lambda: snmp.table(table).get(index, {}).items() >= wanted.items(),
             lambda: f"{wanted} at {index} of {snmp.table(table)}")


def test_domains_associations_and_meps(snmp):
    assert snmp.table(MD) == {
        str(snmp.md): {2: ("INTEGER", 4), 3: b"md", 4: ("INTEGER", LEVEL), 8: TRUE},
        str(snmp.inner_md): {2: ("INTEGER", 1), 4: ("INTEGER", 6), 8: TRUE}}
    assert snmp.table(MA) == {
        snmp.ma: {2: ("INTEGER", 2), 3: b"ma", 4: ("INTEGER", 7), 5: TRUE},
        snmp.inner_ma: {2: ("INTEGER", 3), 3: b"\0\7", 4: ("INTEGER", 7), 5: TRUE}}
    assert set(snmp.table(MA_MEPS)) == {snmp.edge, f"{snmp.ma}.2", f"{snmp.inner_ma}.3",
                                        f"{snmp.inner_ma}.4"}
    port = snmp.pe.link("a")
    wait_row(snmp, MEPS, snmp.edge, {
        2: ("INTEGER", port["ifindex"]), 3: ("INTEGER", 1), 4: ("Gauge32", 0), 5: TRUE,
        6: ("INTEGER", 1), 7: TRUE, 8: ("Gauge32", 5), 9: mac_bytes(port["address"]),
        10: ("INTEGER", 1), 13: ("INTEGER", 0), 14: b"\0",
        18: ("Counter32", mep_of(snmp.pe, "edge")["ccms_sent"])})
    wait_row(snmp, MEPS, f"{snmp.inner_ma}.3", {3: ("INTEGER", 2), 10: ("INTEGER", 2),
                                                11: ("INTEGER", 250), 12: ("INTEGER", 1000)})


def test_gets_bulk_walks_and_sets(snmp):
    assert list(snmp.walk(CFM, "snmpbulkwalk")) == list(snmp.walk(CFM))
    assert snmp.get(f"{MD}.1.3.{snmp.md}") == b"md"
    for missing in f"3.{snmp.inner_md}", f"3.{snmp.md}.0", "3", f"4294967295.{snmp.md}":
        assert snmp.get(f"{MD}.1.{missing}").startswith("No Such")
    for start, following in ("1.3.4294967295", f"{MD}.1.4."), ("1.99", f"{MA}.1.2."), ("0", MD):
        assert snmp.tool("snmpgetnext", f"{MD}.{start}").stdout.startswith(f".{following}")
    refused = snmp.tool("snmpset", f"{MEPS}.1.5.{snmp.edge}", "i", "2", check=False)
    assert "notWritable" in refused.stderr


def test_loopback_linktrace_and_measurement_counters(snmp):
    pe, own = snmp.pe, mep_of(snmp.pe, "edge")["mac"]
    for request, reply in (lbm(own), LBR), (ltm(own), LTR), (ltm(own), LTR):
        pe.a.send(request)
        next_pdu(pe.a, reply)
    wait_row(snmp, LINKTRACE, snmp.edge, {n + 1: ("Counter32", n // 2 * 2) for n in range(4)})
    wait_row(snmp, MEPS, snmp.edge, {20: ("Counter32", 0), 25: ("Counter32", 1)})
    assert outcome(pe, "trace", "inner", "c", "4")["ok"]
    near = f"{snmp.inner_ma}.3"
    wait_row(snmp, LINKTRACE, near, {1: ("Counter32", 1), 2: ("Counter32", 1)})
    assert snmp.get(f"{MEPS}.1.42.{near}") == TRUE

    names = snmp.indexes()
    for table, name, column in (DELAY, "trip", 29), (LOSS, "slm", 15):
        def counting():
            row = snmp.table(table)[arcs(near, names[f"session {name}"])]
            return row[column + 1][1] > 2 and row

        row = wait_for(counting)
        assert set(row) == {3, 4, column, column + 1} and row[column][0] == "Gauge32"
        assert row[column][1] <= next(one["pdus_sent"] for one in pe.query("sessions")
                                      if one["name"] == name)


def test_a_mep_that_only_answers_has_its_totals(snmp):
    total = snmp.indexes()["total"]
    for table, column in (DELAY, 29), (LOSS, 15):
        def answering():
            row = snmp.table(table)[arcs(snmp.inner_ma, 4, total)]
            return row[column][1] and row

        row = wait_for(answering)
        assert row[column] == row[column + 1] and len(row) == 2
        assert snmp.table(table)[arcs(snmp.edge, total)][column] == ("Gauge32", 0)


def test_the_last_loopback_test_and_its_replies(snmp):
    def answer(request):
        return request[6:12] + request[:6] + request[12:15] + bytes([LBR]) + request[16:]

    pe, before = snmp.pe, snmp.table(MEPS)[snmp.edge]
    assert set(before) == set(range(2, 46)) - {15, 16}
    assert [before[n] for n in (26, 30, 31, 32, 34)] == [FALSE, TRUE, b"", ("INTEGER", 5), TRUE]
    ping = pe.spawn(BUILD / "l2vpnctl", "--socket", pe.socket_path, *f"""
        oam ping edge a {PEER} --count 4 --interval 10ms --timeout 60s --size 100 --priority 3
        """.split(), stdout=subprocess.DEVNULL)
    sent = [next_pdu(pe.a, LBM) for _ in range(4)]
    first = int.from_bytes(sent[0][18:22], "big")
    assert before[19] == ("Gauge32", first)
    pe.a.send(answer(sent[1]), answer(sent[0]), answer(sent[2]).replace(b"\5\6\7", b"bad"))
    wait_row(snmp, MEPS, snmp.edge, {
        19: ("Gauge32", (first + 4) % 2**32), 20: ("Counter32", 1), 21: ("Counter32", 1),
        22: ("Counter32", 1), 26: TRUE, 27: mac_bytes(PEER), 29: FALSE, 30: ("INTEGER", 4),
        31: sent[0][25:-1], 32: ("INTEGER", 3), 35: ("Gauge32", first)})
    pe.a.send(answer(sent[3]))
    ping.wait(DEADLINE_S)
    wait_row(snmp, MEPS, snmp.edge, {20: ("Counter32", 2), 26: FALSE})


def test_the_last_linktrace_and_a_reply_that_nobody_awaits(snmp):
    pe, before = snmp.pe, snmp.table(MEPS)[snmp.edge]
    pe.a.send(ltm(mep_of(pe, "edge")["mac"]))
    reply = next_pdu(pe.a, LTR)
    pe.a.send(reply[6:12] + reply[:6] + reply[12:])
    assert not outcome(pe, "trace", "edge", "a", PEER, "--ttl", "7", "--timeout", "100ms")["ok"]
    sent = next_pdu(pe.a, LTM)
    number = int.from_bytes(sent[18:22], "big")
    assert [before[23], before[41]] == [("Gauge32", number), ("Gauge32", 64)]
    wait_row(snmp, MEPS, snmp.edge, {
        23: ("Gauge32", (number + 1) % 2**32), 24: ("Counter32", 1), 36: TRUE, 37: sent[16:17],
        38: mac_bytes(PEER), 41: ("Gauge32", 7), 42: TRUE, 43: ("Gauge32", number),
        44: sent[38:46]})


def test_an_alarm_is_sent_once_whoever_restarts(snmp):
    pe, sent = snmp.pe, []

    def expect(defect):
        sent.append((f"{MEPS}.1.13.{snmp.edge}", ("INTEGER", defect)))
        wait_for(lambda: len(snmp.traps(FAULT_ALARM)) >= len(sent), lambda: snmp.log("snmptrapd"))
        assert snmp.traps(FAULT_ALARM) == sent

    pe.a.send(ccm(rdi=True))
    expect(1)
    wait_row(snmp, MEPS, snmp.edge, {6: ("INTEGER", 4), 13: ("INTEGER", 1), 14: b"\x80"})

    tables = wait_served(snmp)
    pe.kill()
    wait_for(lambda: not snmp.walk(CFM))
    assert "the MEPs' tables are empty" in snmp.log("subagent")
    pe.start()
    assert wait_served(snmp) == tables

    snmp.stop("snmpd", signal.SIGKILL)
    pe.a.send(ccm(rdi=True, tlvs=status(port=1, interface=7)))
    wait_defects(pe, "edge", "rdi", "mac-status")
    snmp.start_snmpd()
    expect(2)
    wait_row(snmp, REMOTES, f"{snmp.edge}.2", {2: ("INTEGER", 4), 4: mac_bytes(PEER), 5: TRUE,
                                               6: ("INTEGER", 1), 7: ("INTEGER", 7)})

    pe.a.send(ccm())
    wait_row(snmp, MEPS, snmp.edge, {6: ("INTEGER", 1), 13: ("INTEGER", 0), 14: b"\0"})
    snmp.stop("subagent")
    snmp.start_subagent()
    assert wait_served(snmp) == tables
    pe.a.send(ccm(rdi=True))
    expect(1)


def test_a_daemon_that_hangs_gives_errors_and_no_old_values(snmp):
    snmp.pe.process.send_signal(signal.SIGSTOP)
    try:
        wait_for(lambda: "genError" in snmp.tool("snmpgetnext", MD, check=False).stderr)
    finally:
        snmp.pe.process.send_signal(signal.SIGCONT)
    wait_served(snmp)


def test_a_storm_of_alarms(snmp):
    def lost():
        return [name for name, value in snmp.traps(FAULT_ALARM) if value == ("INTEGER", 3)]

    snmp.pe.reload(services(silent=100))
    wait_for(lambda: len(lost()) >= 100, lambda: f"100 alarms, and not {len(lost())}")
    assert len(set(lost())) == len(lost()) == 100


def test_the_last_ccms_that_raised_defects(snmp):
    wrong, foreign = ccm(77, "100ms"), ccm(interval="100ms", maid=b"\1\2\5other")
    snmp.pe.a.send(wrong, foreign)
    wait_for(lambda: [snmp.get(f"{MEPS}.1.{n}.{snmp.edge}") for n in (15, 16)] == [wrong, foreign])


def test_only_the_subagent_links_net_snmp():
    for program in "l2vpnd", "l2vpnctl", "l2vpnd-snmp":
        assert ("netsnmp" in run("readelf", "-d", BUILD / program).stdout) == ("snmp" in program)


def test_the_command_line_and_its_manuals(tmp_path):
    program, page = BUILD / "l2vpnd-snmp", ROOT / "docs/man/l2vpnd-snmp.8"
    for words in ["--nope"], ["-x"], ["extra"], ["--socket", "x" * 200]:
        assert run(program, *words, check=False).returncode == 2
    alone = run(program, "--socket", tmp_path / "none", "--indexes", check=False)
    assert alone.returncode == 1 and "is l2vpnd running" in alone.stderr
    run("mandoc", "-Tlint", "-Wwarning", page)
    for option in re.findall(r"-(-[a-z]+)", run(program, "--help").stdout):
        assert option in page.read_text() and option in (ROOT / "docs/snmp.md").read_text()
