"""BFD in pseudowires between two PEs, over a link that the tests can cut one way."""
import pytest

from netlab import circuit, eline, frame, pseudowire, tagged, tshark, wait_for, write_pcap
from netlab.control import Watcher
from netlab.relay import Relay
from netlab.scrape import LISTEN, get, samples
from netlab.signaling import signaled
from netlab.vccv import unstack

# Slow enough to detect that a busy machine is not taken for a failure.
BFD = {"interval": "50ms", "multiplier": 30}
WIRES = {
    "ip": {"bfd": BFD},
    "raw": {"bfd": BFD | {"encap": "raw"}},
    "bare": {"bfd": BFD, "control_word": False},
    "reporting": {"bfd": BFD | {"takes-down": False}},
    "signaled": {"bfd": BFD, "pw_id": 1},
}
LABELS = {name: label for label, name in enumerate(WIRES, 100)}


class Pair:
    def __init__(self, lab):
        self.pes = self.near, self.far = lab.pe(), lab.pe()
        self.hosts = [lab.host(pe, "ac") for pe in self.pes]
        self.relay = Relay(lab, *self.pes)
        for pe in self.pes:
            self.configure(pe)
            pe.launch()
        for pe in self.pes:
            pe.wait_ready()

    def configure(self, pe, **changes):
        def wire(label, settings):
            other = self.far if pe is self.near else self.near
            if "pw_id" in settings:
                return signaled(other, **settings)
            return pseudowire(other, label, label, **settings)

        pe.configure({name: eline(ac=circuit("ac", label),
                                  pw=wire(label, WIRES[name] | changes.get(name, {})))
                      for name, label in LABELS.items()}, router_id=pe.loopback, metrics=LISTEN)

    def reload(self, pe, **changes):
        self.configure(pe, **changes)
        pe.reload()

    def wait_all_up(self):
        for pe in self.pes:
            for name in WIRES:
                wait_session(pe, name, state="up", detection_time_ns=1_500_000_000)
            pe.wait_up()


def session(pe, name):
    (row,) = pe.query("bfd", service=name)
    return row


def wait_session(pe, name, **wanted):
    def reached():
        row = session(pe, name)
        return wanted.items() <= row.items() and row

    return wait_for(reached, lambda: f"{wanted} in {session(pe, name)}")


def wait_more_packets(pe, name, count=5):
    goal = session(pe, name)["received"] + count
    wait_for(lambda: session(pe, name)["received"] >= goal, "BFD packets")


@pytest.fixture(scope="module")
def module_pair(module_lab):
    return Pair(module_lab)


@pytest.fixture
def pair(module_pair):
    module_pair.wait_all_up()
    return module_pair


def test_tshark_reads_each_form(pair, module_lab):
    with pair.relay.meddling() as relay:
        def by_label():
            return {unstack(one)[0][-1][0]: one for one in list(relay.forward.passed)}

        wait_for(lambda: len(by_label()) == len(WIRES), "a packet of each session")
        frames = [by_label()[LABELS[name]] for name in ("ip", "raw", "bare")]
    row = session(pair.near, "ip")
    common = {"bfd.version": "1", "bfd.sta": "0x03", "bfd.diag": "0x00", "_ws.malformed": "",
              "bfd.detect_time_multiplier": "30", "bfd.desired_min_tx_interval": "50000",
              "bfd.required_min_rx_interval": "50000", "bfd.required_min_echo_interval": "0"}
    in_ip = {"ip.src": "10.255.0.1", "ip.dst": "127.0.0.1", "ip.ttl": "255", "udp.dstport": "3784",
             "ip.checksum.status": "1", "udp.checksum.status": "1"}
    wanted = [
        common | in_ip | {"mpls.label": "100", "mpls.ttl": "255", "pwach.channel_type": "0x0021",
                          "bfd.my_discriminator": f"{row['discriminator']:#010x}",
                          "bfd.your_discriminator": f"{row['remote']['discriminator']:#010x}"},
        common | {"mpls.label": "101", "pwach.channel_type": "0x0007", "ip.src": ""},
        common | in_ip | {"mpls.label": "1,102", "pwach.channel_type": ""}]
    rows = tshark(write_pcap(module_lab.directory / "bfd.pcap", frames), list(wanted[0]),
                  "-oip.check_checksum:TRUE", "-oudp.check_checksum:TRUE")
    assert [{key: row[key] for key in one} for row, one in zip(rows, wanted)] == wanted
    assert min(map(len, frames)) >= 60


def test_a_cut_one_way_takes_both_ends_down_until_it_is_mended(pair):
    near, far = pair.pes
    monitor = Watcher(far, "--json", "monitor")
    failures = session(far, "ip")["failures"]
    with pair.relay.meddling() as relay:
        relay.forward.drops = lambda inner: True
        for name in WIRES.keys() - {"reporting"}:
            far.wait_down(name, "pw", "BFD has heard nothing from the far end")
            near.wait_down(name, "pw", "does not hear this one")
        assert session(far, "ip")["diagnostic"] == "detection-time-expired"
        assert wait_session(far, "reporting", failed=True)["state"] == "down"
        assert far.member("reporting", "pw")["state"] == "up"
        wait_more_packets(near, "ip", 1)
        with near.dropping("egress-down"):
            pair.hosts[0].send(tagged(frame(), LABELS["ip"]))
        scraped = samples(get(far)[1])
        assert scraped['l2vpnd_bfd_up{service="ip",member="pw"}'] == 0
        assert scraped['l2vpnd_bfd_failures_total{service="ip",member="pw"}'] == failures + 1
        assert "BFD is not up on" in far.ctl("doctor", "--pin-dir", far.pin_dir, check=False).stdout
        assert "BFD has heard nothing" in far.ctl("show", "bfd", "raw").stdout
        assert ", BFD down" in far.ctl("show", "services", "raw").stdout
    pair.wait_all_up()
    pair.hosts[0].send(tagged(frame(), LABELS["ip"]))
    pair.hosts[1].expect(tagged(frame(), LABELS["ip"]))
    monitor.seen(event="bfd", service="ip", state="up")
    assert [(one["state"], one["peer"]) for one in monitor.seen(event="bfd", service="ip")] == [
        ("down", near.loopback), ("up", near.loopback)]


def test_reloads_change_the_timers_without_a_flap(pair):
    logs = [pe.log() for pe in pair.pes]
    pair.reload(pair.near, ip={"bfd": {"interval": "200ms", "multiplier": 10, "encap": "raw"}})
    wait_session(pair.far, "ip", tx_interval_ns=200_000_000, detection_time_ns=2_000_000_000)
    wait_session(pair.near, "ip", tx_interval_ns=200_000_000, detection_time_ns=6_000_000_000)
    pair.reload(pair.near)
    pair.wait_all_up()
    for pe, before in zip(pair.pes, logs):
        assert "down" not in pe.log().removeprefix(before)


def test_turning_it_off_at_one_end_is_no_failure(pair):
    before = pair.far.log()
    pair.reload(pair.near, ip={"bfd": False})
    assert "turned BFD off" in wait_session(pair.far, "ip", state="down", failed=False)["reason"]
    assert pair.near.query("bfd", service="ip") == []
    pair.reload(pair.near)
    pair.wait_all_up()
    assert "ip/pw: down" not in pair.far.log().removeprefix(before)


def test_a_signaled_peer_without_bfd_leaves_it_idle(pair):
    pair.reload(pair.near, signaled={"bfd": False})
    assert "advertises" in wait_session(pair.far, "signaled", state="idle")["reason"]
    pair.far.wait_up()
    pair.reload(pair.near)


def test_a_daemon_that_is_stopped_and_started_takes_nothing_down(pair):
    logs = [pe.log() for pe in pair.pes]
    pair.near.stop()
    wait_session(pair.far, "ip", state="down", failed=False)
    pair.hosts[0].send(tagged(frame(), LABELS["ip"]))
    pair.hosts[1].expect(tagged(frame(), LABELS["ip"]))
    pair.near.start()
    pair.wait_all_up()
    for pe, before in zip(pair.pes, logs):
        assert "ip/pw: down" not in pe.log().removeprefix(before)


def test_a_disabled_pseudowire_fails_at_the_far_end(pair):
    pair.reload(pair.near, raw={"enabled": False})
    pair.far.wait_down("raw", "pw", "BFD has heard nothing")
    pair.reload(pair.near)
    pair.wait_all_up()
