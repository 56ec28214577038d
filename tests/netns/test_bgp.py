"""BGP's sockets, errors, restarts and labels, against a speaker that says what it is told to."""
import types

import pytest

from netlab import circuit, eline, frame, ldp, pseudowire, scrape, wait_for
from netlab.bgp import (EMPTY_PATH, LABELED, ORIGIN_IGP, ROUTE_REFRESH, Speaker, Transcript,
                        attribute, labeled, neighbor, routes, section, update, withdrawal)
from netlab.control import Watcher
from netlab.traffic import Traffic

FAR = "10.9.0.1"
FAR_HOST = f"{FAR}/32"
END_OF_RIB = withdrawal(LABELED)


@pytest.fixture
def net(lab):
    pe = lab.pe()
    one, two = (Speaker(lab.router(pe, port)) for port in ("core1", "core2"))

    def start(bgp=None, first=None, **top):
        neighbors = {one.address: one.settings(**first or {}), two.address: two.settings()}
        (pe.reload if pe.process else pe.start)(
            {"line": eline(ac=circuit("ac"), pw=pseudowire(FAR, 1001, 1002))},
            router_id=pe.loopback, bgp=section(neighbors, **bgp or {}), **top)

    return types.SimpleNamespace(pe=pe, host=lab.host(pe, "ac"), one=one, two=two, start=start)


def to_far(speaker, label, next_hop=None, **options):
    return update(LABELED, next_hop or speaker.address, labeled(FAR_HOST, label), **options)


def expect_path(net, speaker, *labels):
    def now():
        return [(path["port"], path["transport_labels"])
                for path in net.pe.member("line", "pw")["paths"]]

    wait_for(lambda: now() == [(speaker.router.port, list(labels))], lambda: f"{labels}: {now()}")
    net.pe.wait_up()
    net.host.send(frame())
    speaker.router.expect(speaker.router.from_pe(frame(), *labels, 1002))


def test_an_unreachable_next_hop_does_not_hide_a_reachable_one(net):
    pe, one, two, beyond = net.pe, net.one, net.two, "10.8.0.1"
    net.start()
    one.open()
    two.open()
    one.send(to_far(one, 100, beyond))
    two.send(to_far(two, 200))
    one.sync()
    expect_path(net, two, 200)
    row = routes(pe)[f"{FAR_HOST} label 100"]
    assert not row["reachable"] and "next hop that can be reached" in row["reason"]
    pe.ip(f"route add {beyond} via {one.address}")
    wait_for(lambda: routes(pe)[f"{FAR_HOST} label 100"]["best"], "the first path")
    pe.ip(f"route del {beyond}")
    expect_path(net, two, 200)


def test_the_best_labeled_route_carries_the_pseudowire(net):
    pe, one, two = net.pe, net.one, net.two
    net.start()
    pe.wait_down("line", "pw", f"no route to {FAR}")
    one.open()
    two.open()
    one.send(to_far(one, 100), update(LABELED, one.address, labeled("10.9.0.0/24", 99)))
    expect_path(net, one, 100)
    preferred = (ORIGIN_IGP, EMPTY_PATH, attribute(0x40, 5, (200).to_bytes(4, "big")))
    two.send(to_far(two, 200, attributes=preferred))
    expect_path(net, two, 200)
    assert {text: row["reason"] for text, row in routes(pe).items()} == {
        f"{FAR_HOST} label 200": None,
        f"{FAR_HOST} label 100": f"the path from {two.address} has a higher local preference",
        "10.9.0.0/24 label 99": "it is no host route, so its path need not end at a PE"}
    shown = pe.ctl("show", "bgp", "routes", "--unused").stdout
    assert "not used: the path from" in shown and "label 200" not in shown

    two.connection.close()
    expect_path(net, one, 100)
    one.send(to_far(one, 3))
    expect_path(net, one)
    one.send(withdrawal(LABELED, labeled(FAR_HOST, 0x80000)))
    pe.wait_down("line", "pw", f"no route to {FAR}")


def test_ldp_comes_first_and_gives_the_way_to_a_next_hop(net):
    pe, one, border = net.pe, net.one, "10.8.0.1"
    lsr = ldp.Speaker(net.two.router)
    net.start(ldp=ldp.PATIENT | {"interfaces": ["core2"]})
    one.open()
    one.send(to_far(one, 100, border))
    pe.wait_down("line", "pw", f"has the next hop {border}, and there is no route to {border}")
    pe.ip(f"route add {border} via {net.two.address}", f"route add {FAR} via {net.two.address}")
    lsr.open()
    pe.wait_down("line", "pw", f"has the next hop {border}, and .* has advertised none")
    assert "has advertised none" in routes(pe)[f"{FAR_HOST} label 100"]["reason"]
    lsr.send(ldp.mapping(f"{border}/32", 500))
    expect_path(net, net.two, 500, 100)
    lsr.send(ldp.mapping(FAR_HOST, 600))
    expect_path(net, net.two, 600)
    assert "LDP gives the labels" in routes(pe)[f"{FAR_HOST} label 100"]["reason"]


def test_no_frame_is_lost_while_either_end_restarts(net):
    pe, one = net.pe, net.one

    def advertise():
        offer = one.open(restart_s=60)
        traffic.check()
        one.send(to_far(one, 100), END_OF_RIB)
        one.sync()
        traffic.check()
        return offer

    # Without its label, this route would take the frames too.
    pe.ip(f"route add {FAR} via {net.two.address}")
    net.start()
    assert bytes.fromhex("4006 0078 0001 04 00") in one.open(restart_s=60)
    one.send(to_far(one, 100), END_OF_RIB)
    expect_path(net, one, 100)
    traffic = Traffic()
    traffic.add(net.host, frame(), (one.router, one.router.from_pe(frame(), 100, 1002)))
    with traffic:
        one.connection.close()
        assert pe.wait_bgp(one.address, down="")["families"][0]["restarting"]
        assert [row["stale"] for row in routes(pe).values()] == [True]
        advertise()
        for stop in pe.stop, pe.kill:
            stop()
            assert one.last_words() == []
            pe.start()
            traffic.check()
            assert bytes.fromhex("4006 8078 0001 04 80") in advertise(), "restarted, and forwarding"

    one.connection.close()
    one.open(restart_s=60)
    one.send(END_OF_RIB)
    wait_for(lambda: not routes(pe))


def test_bfd_does_not_spoil_a_quick_restart(lab):
    def wait_bfd():
        wait_for(lambda: all((pe.bgp_neighbor(other.loopback)["bfd"] or {}).get("state") == "up"
                             for pe, other in (pes, pes[::-1])), "BFD")

    pes = stays, restarts = lab.pe(), lab.pe()
    lab.connect(*pes)
    for pe, other in pes, pes[::-1]:
        pe.start({}, router_id=pe.loopback, bgp=section(
            {other.loopback: neighbor(LABELED, bfd={"interval": "100ms", "multiplier": 200})}))
    wait_bfd()
    for sessions, stop in enumerate((restarts.kill, restarts.stop), 2):
        stop()
        restarts.start()
        wait_bfd()
        row = stays.bgp_neighbor(restarts.loopback)
        assert (row["sessions"], row["bfd"]["failures"]) == (sessions, 1)
        assert "BFD" not in row["last_session_end"]


def test_a_bad_neighbor_harms_nothing_else(net):
    pe, bad, good = net.pe, net.one, net.two
    net.start(first={"max_routes": 1000}, metrics=scrape.LISTEN)
    monitor = Watcher(pe, "--json", "monitor")
    good.open()
    good.send(to_far(good, 200))
    expect_path(net, good, 200)
    many = [labeled(f"10.7.{number // 256}.{number % 256}/32", 16) for number in range(1001)]
    traffic = Traffic()
    traffic.add(net.host, frame(), (good.router, good.router.from_pe(frame(), 200, 1002)))
    with traffic:
        bad.open()
        bad.send(update(LABELED, bad.address, *many[:2]), update(
            LABELED, bad.address, many[0],
            attributes=(ORIGIN_IGP, EMPTY_PATH, attribute(0xc0, 16, bytes(7)))))
        row = bad.sync()
        assert (row["state"], row["families"][0]["routes"]) == ("up", 1)
        assert "EXTENDED_COMMUNITIES is malformed" in pe.ctl("doctor", check=False).stdout

        for sent, error in (bytes(19), (1, 1)), (update(LABELED, bad.address, b"\x38\0"), (3, 9)):
            bad.send(sent)
            assert bad.last_words() == [error]
            bad.open()
        bad.send(*(update(LABELED, bad.address, *many[at:at + 400]) for at in (0, 400, 800)))
        assert bad.last_words() == [(6, 1)]
        pe.wait_bgp(bad.address, down="more than the 1000 routes of max-routes, and is kept out")
        wait_for(lambda: not routes(pe, neighbor=bad.address))
        bad.connect()
        assert bad.receive() is None
        pe.ctl("clear", "bgp", bad.address)
        bad.open()
        traffic.check()

    assert monitor.seen(event="bgp-session", peer=bad.address, state="down",
                        reason="it sent what is not BGP")
    samples = scrape.samples(scrape.get(pe)[1])
    assert samples[f'l2vpnd_bgp_sessions_total{{neighbor="{good.address}"}}'] == 1
    assert samples[f'l2vpnd_bgp_malformed_updates_total{{neighbor="{bad.address}"}}'] == 1
    assert samples[f'l2vpnd_bgp_routes{{neighbor="{good.address}",family="ipv4-labeled"}}'] == 1
    assert samples["l2vpnd_bgp_refused_connections_total"] == 1


def test_the_port_can_be_moved_or_left_to_another(net):
    pe, one = net.pe, net.one
    other = pe.socket()
    other.bind(("", 179))
    other.listen()
    net.start()
    assert "cannot listen on port 179" in pe.ctl("doctor", check=False).stdout
    net.start(bgp={"port": 1179})
    one.open(port=1179)
    assert "cannot listen" not in pe.ctl("doctor", check=False).stdout

    pe.reload({}, router_id=pe.loopback,
              bgp=section({net.two.address: net.two.settings()}, port=1179))
    assert one.last_words() == [(6, 3)]
    one.connect(1179)
    assert one.receive() is None
    assert "is not a BGP neighbor" in pe.ctl("clear", "bgp", one.address, check=False).stderr


def test_tshark_reads_every_type_of_message(net):
    pe, one = net.pe, net.one
    transcript = Transcript(pe, "core1")
    net.start()
    one.open()
    wait_for(lambda: pe.bgp_neighbor(one.address)["families"][0]["end_of_rib_sent"])
    net.start(bgp={"labeled_addresses": ["192.0.2.7"]})
    wait_for(lambda: pe.bgp_neighbor(one.address)["updates_sent"] == 4)
    pe.ctl("clear", "bgp", one.address, "--refresh")
    wait_for(lambda: one.receive()[0] == ROUTE_REFRESH)
    pe.ctl("clear", "bgp", one.address)
    assert one.last_words() == [(6, 4)]

    reach, unreach = "update.path_attribute.mp_reach_nlri", "update.path_attribute.mp_unreach_nlri"
    wanted = [
        {"type": "1", "open.myas": "65000", "open.holdtime": "90", "open.identifier": pe.loopback,
         "cap.type": "1,2,64,65", "cap.mp.safi": "4", "cap.gr.timers.restart_time": "120",
         "cap.4as": "65000"},
        {"type": "4"},
        {"type": "2", "update.path_attribute.type_code": "14,1,2,5", "label_stack": "3 (bottom)",
         f"{reach}.next_hop.ipv4": one.router.pe_address, "mp_reach_nlri_ipv4_prefix": pe.loopback,
         "update.path_attribute.local_pref": "100"},
        {"type": "2", "length": "30", f"{unreach}.safi": "4"},
        {"type": "2", "mp_reach_nlri_ipv4_prefix": "192.0.2.7"},
        {"type": "2", "mp_unreach_nlri_ipv4_prefix": pe.loopback, "label_stack": "0 (withdrawn)"},
        {"type": "5", "route_refresh.afi": "1", "route_refresh.safi": "4"},
        {"type": "3", "notify.major_error": "6", "notify.minor_error_cease": "4"}]
    read = transcript.read(one.router.pe_address)
    assert [{name: one.get(name) for name in fields} for one, fields in zip(read, wanted)] == wanted
