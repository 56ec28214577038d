"""Continuous sessions: their bins, availability, alarms and metrics."""
import pytest

from netlab import run, scrape, wait_for
from netlab.control import Watcher
from netlab.measuring import DMM, LMM, MS, ONE_DM, SLM, SLR, Line, is_a, mep
from netlab.scrape import get

QUICK = {"interval": "50ms", "bin": "1s"}
SESSIONS = {
    "trip": {"type": "delay", "thresholds": {"delay": "500ms"}, **QUICK},
    "oneway": {"type": "one-way-delay", **QUICK},
    "slm": {"type": "synthetic-loss", "thresholds": {"loss": "1%"}, **QUICK},
    "big": {"type": "synthetic-loss", "availability": {"windows": 2}, "size": 200, **QUICK},
    "lmm": {"type": "frame-loss", **QUICK},
    "usual": {"type": "delay"},
}


def configure(line, pe, sessions):
    line.run(pe, meps=[mep(line.pes.index(pe) + 1, direction="up", remote_meps=[1, 2],
                           sessions=sessions)])


@pytest.fixture(scope="module")
def line(module_lab):
    made = Line(module_lab)
    configure(made, made.far, {"oneway": SESSIONS["oneway"]})
    configure(made, made.near, SESSIONS)
    wait_for(lambda: all(one["state"] == "up" for one in sessions(made.near).values()),
             lambda: f"the sessions: {sessions(made.near)}")
    return made


def sessions(pe):
    """By name. The socket's parts are the bins, the newest first."""
    return {one["name"]: one for one in pe.query("sessions", history=True)}


def metric(pe, name, session, **labels):
    return scrape.metric(pe, f"session_{name}", session=session, **labels)


def test_bins_hold_the_delay_that_the_relay_adds(line, relay):
    relay.forward.delay_s, relay.backward.delay_s = 0.012, 0.025

    def holds(pe, name, leg, added_ms, bucket):
        return any(not one["current"] and not one["suspect"] and one["delay"][leg]
                   and added_ms * MS <= one["delay"][leg]["min_ns"] < (added_ms + 8) * MS
                   and one["delay"]["histogram"][bucket] and one["elapsed_seconds"] == 1
                   for one in sessions(pe)[name]["members"])

    # Bucket 9 is from 10 to 20 ms, and the next up to 50.
    wait_for(lambda: holds(line.near, "trip", "round_trip", 37, 10), "the round trip")
    wait_for(lambda: holds(line.near, "oneway", "backward", 25, 10), "the way here")
    wait_for(lambda: holds(line.far, "oneway", "backward", 12, 9), "the way there")
    assert metric(line.near, "bin_delay_seconds", "trip", bin="previous", statistic="max") >= 0.037
    proactive = {one[22:][16] for one in relay.forward.passed if is_a(DMM, ONE_DM, LMM)(one[22:])}
    assert proactive == {1}


def test_a_delay_threshold_is_raised_and_cleared(line, relay):
    monitor = Watcher(line.near, "--json", "monitor")
    relay.forward.delay_s = 0.6
    event = monitor.seen(event="threshold", session="trip", metric="delay", state="raised")[0]
    assert event["value"] >= 0.6 and event["threshold"] == 0.5
    assert metric(line.near, "alarm", "trip", alarm="delay") == 1
    assert "ALARM: delay" in line.near.ctl("show", "sessions").stdout
    relay.forward.delay_s = 0
    monitor.seen(event="threshold", session="trip", metric="delay", state="cleared")
    assert "session trip: delay alarm raised: the highest delay" in line.near.log()


def test_loss_is_counted_in_its_direction_and_an_outage_is_unavailable_time(line, relay):
    """Both at once, since each waits for replies to time out."""
    def lost(name):
        return [metric(line.near, "lost_frames_total", name, end=end) for end in ("far", "near")]

    def is_big(one):
        return len(one) > 100

    relay.backward.drop_numbered(lambda one: is_a(SLR)(one) and not is_big(one), {4})
    relay.forward.drop_numbered(lambda one: is_a(SLM)(one) and not is_big(one), {2, 5, 9})
    few = relay.forward.drops
    relay.forward.drops = lambda one: few(one) or is_big(one)

    wait_for(lambda: lost("slm") == [3, 1], lambda: f"3 and 1: {lost('slm')}")
    bins = sessions(line.near)["slm"]["members"]
    assert [sum(one[end]["lost"] for one in bins) for end in ("far_end", "near_end")] == [3, 1]
    for end in "far", "near":
        line.near.wait_log(f"session slm: {end}-end-loss alarm raised")

    line.near.wait_log("session big: far-end-unavailable alarm raised: 2 windows of 1 s in a row")
    big = sessions(line.near)["big"]
    assert big["state"] == "down" and "has not answered for" in big["reason"]
    assert any(one["far_end"]["availability"] == 0 for one in big["members"])
    assert "session big" in line.near.ctl("doctor", check=False).stdout

    relay.forward.drops = few
    wait_for(lambda: not any(one["alarms"] for one in sessions(line.near).values()), "no alarms")
    assert metric(line.near, "windows_total", "big", end="far", state="unavailable") >= 2
    # Only the windows at its two edges, which lose half at most, count as loss.
    assert len(relay.forward.dropped) > 100 and lost("big")[0] <= 20 and lost("big")[1] == 0


def test_bins_last_15_minutes_by_default(line):
    session = sessions(line.near)["usual"]
    *later, first = session["members"]
    assert (session["bin_seconds"], first["suspect"]) == (900, True)
    assert all(one["start_time"] % 900 == 0 for one in later)


def test_promtool_accepts_the_metrics(line):
    run("promtool", "check", "metrics", input=get(line.near)[1])


def test_a_reload_keeps_the_sessions_that_it_does_not_change(line):
    before = sessions(line.near)
    configure(line, line.near, {"trip": SESSIONS["trip"] | {"thresholds": {"delay": "1s"}},
                                "slm": SESSIONS["slm"] | {"bin": "1h"}})
    after = sessions(line.near)
    assert after["trip"]["pdus_sent"] >= before["trip"]["pdus_sent"]
    assert after["trip"]["thresholds"] == {"delay_ns": 1000 * MS}
    assert len(after["slm"]["members"]) <= 2 and "lmm" not in after
