"""`oam delay` and `oam loss` find what a relay in the core does, and tshark reads their frames."""
import re
import signal
import subprocess
import time

import pytest

from netlab import BUILD, DEADLINE_S, MAC_A, MAC_B, frame, tshark, wait_for, write_pcap
from netlab.measuring import (DMM, DMR, LEVEL, LMM, LMR, MS, ONE_DM, SLM, SLR, Line, is_a, mep,
                              outcome)

NEAR_MAC, FAR_MAC = "02:00:00:00:01:01", "02:00:00:00:02:02"
# The least of many delays is this close to the relay's, even on a busy machine.
SLACK_NS = 8 * MS


@pytest.fixture(scope="module")
def line(module_lab):
    """Up MEPs on the circuits, and below them down MEPs on the pseudowire."""
    made = Line(module_lab)
    for pe, number, mac in (made.near, 1, NEAR_MAC), (made.far, 2, FAR_MAC):
        made.run(pe, meps=[mep(number, direction="up", mac=mac, remote_meps=[1, 2], priority=5)],
                 pw={"meps": [mep(number, remote_meps=[1, 2]) | {"level": 2}]})
    made.wait_up()
    for member in "ac", "pw":
        wait_for(lambda: not made.near.ctl("oam", "delay", "line", member, "-c1", "-W200ms",
                                           check=False).returncode, "the remote MEP")
    return made


def measure(line, what, *options, member="ac"):
    return outcome(line.near, what, "line", member, "-i10ms", *options)


def losses(result):
    return [(result[end]["lost"], result[end]["frames"]) for end in ("far_end", "near_end")]


@pytest.mark.parametrize("member", ["ac", "pw"])
def test_delay_is_what_the_relay_adds_each_way(line, relay, member):
    relay.forward.delay_s, relay.backward.delay_s = 0.020, 0.050
    result = measure(line, "delay", "-c30", member=member)
    assert (result["sent"], result["received"]) == (30, 30)
    for leg, added in ("forward", 20 * MS), ("backward", 50 * MS):
        assert added <= result["delay"][leg]["min_ns"] < added + SLACK_NS
    assert 70 * MS <= result["rtt_min_ns"] < 70 * MS + 2 * SLACK_NS
    trips = [reply["rtt_ns"] for reply in result["replies"]]
    assert trips == [reply["forward_ns"] + reply["backward_ns"] for reply in result["replies"]]
    assert [reply["variation_ns"] for reply in result["replies"]] == [
        None, *(abs(a - b) for a, b in zip(trips, trips[1:]))]


def test_the_time_that_the_far_daemon_takes_is_no_delay(line, relay):
    line.far.process.send_signal(signal.SIGSTOP)
    try:
        asking = line.near.spawn(BUILD / "l2vpnctl", "--socket", line.near.socket_path, "oam",
                                 "delay", "line", "ac", "-c5", "-i10ms", "-W30s", text=True,
                                 stdout=subprocess.PIPE)
        wait_for(lambda: sum(is_a(DMM)(one[22:]) for one in relay.forward.passed) == 5, "DMMs")
        time.sleep(0.3)  # the very time that must not show
    finally:
        line.far.process.send_signal(signal.SIGCONT)
    text = asking.communicate(timeout=DEADLINE_S)[0]
    assert f"reply from {FAR_MAC}: seq=5 time=" in text
    assert "5 sent, 5 received, 0% loss" in text
    assert float(re.search(r"round trip: min ([\d.]+) ms", text)[1]) < 150


def test_one_way_delay_shows_at_the_far_end(line, relay):
    relay.forward.delay_s = 0.030
    assert measure(line, "delay", "--one-way", "-c20", member="pw")["sent"] == 20

    def heard():
        return [one for one in line.far.show("sessions", "--history")
                if one["member"] == "pw" and one["pdus_received"] == 20]

    (session,) = wait_for(heard, "the 1DMs")
    assert (session["type"], session["configured"]) == ("one-way-delay", False)
    least = min(one["delay"]["backward"]["min_ns"] for one in session["bins"]
                if one["pdus_received"])
    assert 30 * MS <= least < 30 * MS + SLACK_NS


@pytest.mark.parametrize("there, back", [
    ({3, 4, 20}, ()), ((), {1, 9}), ({1, 2, 7}, {5, 6, 7, 30})])
def test_synthetic_loss_is_what_the_relay_drops_each_way(line, relay, there, back):
    relay.forward.drop_numbered(is_a(SLM), there)
    relay.backward.drop_numbered(is_a(SLR), back)
    result = measure(line, "loss", "-c40", "-W1s")
    assert losses(result) == [(len(there), 40), (len(back), 40 - len(there))]
    assert result["undetermined"] == 0


def test_the_loss_of_the_last_probe_finds_its_direction(line, relay):
    relay.backward.drop_numbered(is_a(SLR), {5})
    text = line.near.ctl("oam", "loss", "line", "ac", "-c5", "-i10ms", "-W1s").stdout
    assert "far end (on the way there): 0 of 6 frames lost" in text
    assert "near end (on the way back): 1 of 6 frames lost" in text


def test_silence_fails_and_blames_no_direction(line, relay):
    relay.forward.drops = is_a(SLM, DMM)
    result = measure(line, "loss", "-c3", "-W100ms")
    assert (result["ok"], result["undetermined"], losses(result)) == (False, 3, [(0, 0), (0, 0)])
    result = measure(line, "delay", "-c3", "-W100ms")
    assert (result["ok"], result["loss_ratio"], result["rtt_min_ns"]) == (False, 1, None)


def test_frame_loss_is_what_the_relay_drops_of_the_customers_frames(line, relay):
    def replies():
        return sum(is_a(LMR)(one[22:]) for one in relay.backward.passed)

    def is_data(one):
        return one[12:14] == frame()[12:14]

    relay.forward.drop_numbered(is_data, {1, 50, 51, 52, 100})
    relay.backward.drop_numbered(is_data, {7, 8})
    asking = line.near.spawn(BUILD / "l2vpnctl", "--socket", line.near.socket_path, "oam", "loss",
                             "line", "ac", "--method", "frame", "-c0", "-i50ms", text=True,
                             stdout=subprocess.PIPE)
    wait_for(lambda: replies() >= 3, "the first LMRs")
    line.near_host.send(*[frame()] * 100)
    line.far_host.send(*[frame(MAC_A, MAC_B)] * 60)
    line.far_host.expect(*[frame()] * 95)
    line.near_host.expect(*[frame(MAC_A, MAC_B)] * 58)
    wait_for(lambda: len(relay.forward.dropped) == 5, "the last frame")
    enough = replies() + 4
    wait_for(lambda: replies() >= enough, "later LMRs")
    asking.send_signal(signal.SIGINT)
    text = asking.communicate(timeout=DEADLINE_S)[0]
    assert "far end (on the way there): 5 of 100 frames lost, 5%" in text
    assert "near end (on the way back): 2 of 60 frames lost, 3.33333%" in text


@pytest.mark.parametrize("words, message", [
    ("delay line ac 7", "7"),
    ("delay line ac 01:80:c2:00:00:34", "01:80:c2:00:00:34"),
    ("delay line ac -i1ms", "use a longer --interval"),
    ("loss line ac --method frame -s 100", "takes no --size"),
])
def test_what_cannot_be_measured_is_refused(line, words, message):
    done = line.near.ctl("oam", *words.split(), check=False)
    assert done.returncode == 1 and message in done.stderr


def test_frames_that_are_too_big_are_reported(line):
    done = line.near.ctl("oam", "delay", "line", "ac", "-c1", "-s9000", "-W100ms", check=False)
    assert done.returncode == 1 and "this PE drops the frames: too-big" in done.stderr


COMMON = ["frame.len", "mpls.exp", "eth.dst", "eth.src", "cfm.md.level", "cfm.version",
          "cfm.opcode", "cfm.flags", "cfm.first.tlv.offset", "cfm.tlv.type", "cfm.tlv.length",
          "_ws.malformed"]
STAMPS = ["cfm.odm.dmm.dmr.txtimestampf", "cfm.odm.dmm.dmr.rxtimestampf",
          "cfm.dmm.dmr.txtimestampb", "cfm.dmm.dmr.rxtimestampb"]
SYNTHETIC = ["cfm.slm.src_mep_id", "cfm.slr.rsp_mep_id", "cfm.slm.test_id", "cfm.slm.txfcf",
             "cfm.slr.txfcb"]
COUNTS = ["cfm.lmm.lmr.txfcf", "cfm.lmm.lmr.rxfcf", "cfm.lmm.lmr.txfcb"]


@pytest.fixture(scope="module")
def decoded(line):
    """tshark's rows by opcode, the result of `oam delay`, and the time around it all."""
    with line.relay.meddling() as relay:
        begin = time.clock_gettime_ns(time.CLOCK_TAI)
        delays = measure(line, "delay", "-c2", "-s200")
        measure(line, "delay", "--one-way", "-c2")
        measure(line, "loss", "-c2")
        measure(line, "loss", "--method", "frame", "-c1")
        line.near_host.send(*[frame()] * 3)
        line.far_host.send(*[frame(MAC_A, MAC_B)] * 2)
        line.far_host.expect(*[frame()] * 3)
        line.near_host.expect(*[frame(MAC_A, MAC_B)] * 2)
        measure(line, "loss", "--method", "frame", "-c1")
        pcap = write_pcap(line.near.directory / "core.pcap",
                          relay.forward.passed + relay.backward.passed)
    rows = {}
    for row in tshark(pcap, COMMON + STAMPS + SYNTHETIC + COUNTS, "-dmpls.label==1000,pwethcw",
                      "-Ycfm", "-Eoccurrence=a"):
        rows.setdefault(int(row["cfm.opcode"]), []).append(row)
    return rows, delays, range(begin, time.clock_gettime_ns(time.CLOCK_TAI))


@pytest.mark.parametrize("opcode, is_reply, version, offset, size", [
    (DMM, False, 1, 32, 200), (DMR, True, 1, 32, 200), (ONE_DM, False, 1, 16, 64),
    (SLM, False, 0, 16, 64), (SLR, True, 0, 16, 64), (LMM, False, 1, 12, 64),
    (LMR, True, 1, 12, 64)])
def test_tshark_reads_each_header(decoded, opcode, is_reply, version, offset, size):
    assert len(decoded[0][opcode]) == 2
    for row in decoded[0][opcode]:
        inner = [row[field].split(",")[1] for field in ("eth.src", "eth.dst")]
        assert inner == ([FAR_MAC, NEAR_MAC] if is_reply else [NEAR_MAC, FAR_MAC])
        assert [int(row[field], 0) for field in COMMON[4:9]] == [LEVEL, version, opcode, 0, offset]
        # Around the data are 14 bytes of Ethernet, the header, the TLV's own 3, End and the FCS.
        tlvs = ("3,0", str(size - 14 - 4 - offset - 3 - 1 - 4)) if size > 64 else ("0", "")
        assert (row["cfm.tlv.type"], row["cfm.tlv.length"]) == tlvs
        assert (row["mpls.exp"], row["_ws.malformed"]) == ("5", "")
        assert size == 64 or int(row["frame.len"]) == 22 + size - 4


def stamps(row):
    return [int(row[field][:8], 16) * 1000 * MS + int(row[field][8:], 16)
            for field in STAMPS if row[field]]


def test_tshark_reads_the_time_stamps(decoded):
    rows, delays, span = decoded
    for request, reply, shown in zip(rows[DMM], rows[DMR], delays["replies"], strict=True):
        sent, received, returned, reserved = stamps(reply)
        assert stamps(request) == [sent, 0, 0, 0]
        assert span.start < sent < received < returned < span.stop and reserved == 0
        assert shown["forward_ns"] == received - sent
    for row in rows[ONE_DM]:
        assert stamps(row)[0] in span and stamps(row)[1:] == [0]


def test_tshark_reads_the_counters(decoded):
    rows = decoded[0]
    test_id = rows[SLM][0]["cfm.slm.test_id"]
    assert [[row[field] for field in SYNTHETIC] for row in rows[SLM] + rows[SLR]] == [
        ["1", "0", test_id, "1", "0"], ["1", "0", test_id, "2", "0"],
        ["1", "2", test_id, "1", "1"], ["1", "2", test_id, "2", "2"]]
    requests, replies = ([[int(row[field], 16) for field in COUNTS] for row in rows[opcode]]
                         for opcode in (LMM, LMR))
    assert requests == [[reply[0], 0, 0] for reply in replies]
    assert [after - before for before, after in zip(*replies)] == [3, 3, 2]
