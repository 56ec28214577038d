"""What a PE makes of the EVPN routes of a scripted neighbor."""
import struct

import pytest

from netlab import BROADCAST, circuit, elan, eline, etree, frame, mac, wait_for
from netlab.bgp import EVPN, Speaker, attribute, routes, section, withdrawal
from netlab.control import Watcher
from netlab.evpn import instance, new_station, wait_mac, wait_peers
from netlab.evpn_routes import (LABEL, PMSI, PREFIX_SID, RD, TARGET, announcement, mac_route,
                                multicast_route, replication, say)

STATIC = "02:00:00:00:05:02"


@pytest.fixture(scope="module")
def speaker(module_lab):
    pe = module_lab.pe()
    speaker = Speaker(module_lab.router(pe), EVPN)
    speaker.host = module_lab.host(pe, "ac")
    pe.start({"blue": elan(ac=circuit("ac", static_macs=[STATIC]),
                           evpn={"evi": 1, "duplicates": {"moves": 3, "retry": "never"}})},
             router_id=pe.loopback, bgp=section({speaker.address: speaker.settings()}))
    speaker.open()
    return speaker


def speak(speaker, station):
    speaker.host.send(frame(BROADCAST, station))


@pytest.mark.parametrize("kind, value", [(PMSI, "0006003e810a00"), (PREFIX_SID, "0600050001")])
def test_a_malformed_attribute_withdraws_only_its_own_routes(speaker, kind, value):
    pe, station, far = speaker.pe, new_station(), speaker.router.loopback
    multicast = multicast_route(far)
    say(speaker, mac_route(station))
    before = say(speaker, multicast, replication(far))
    wait_peers(pe, "blue", [speaker.router.loopback])
    after = say(speaker, multicast, attribute(0xc0, kind, bytes.fromhex(value)))
    assert (after["sessions"], after["malformed_updates"]) == (1, before["malformed_updates"] + 1)
    wait_peers(pe, "blue", [])
    wait_mac(pe, "blue", station, used=True)


def test_a_lower_sequence_number_does_not_take_a_mac_away(speaker):
    pe, station = speaker.pe, new_station()
    say(speaker, mac_route(station), sequence=7)
    wait_mac(pe, "blue", station, used=True)
    speak(speaker, station)
    wait_mac(pe, "blue", station, origin="local", sequence=8)
    say(speaker, mac_route(station), sequence=6)
    assert pe.macs("blue")[station] == "ac"
    assert "its sequence number is 6, and this PE has the MAC with 8" in pe.ctl(
        "show", "bgp", "routes", "--unused").stdout
    say(speaker, mac_route(station), sticky=True)
    wait_mac(pe, "blue", station, origin="remote", sticky=True, used=True)


def test_a_mac_at_an_unreachable_pe_does_not_hide_one_that_can_be_reached(speaker):
    pe, station, near, lower = speaker.pe, new_station(), speaker.router.loopback, "10.8.0.1"
    speaker.send(announcement(lower, mac_route(station).replace(RD, RD[:-1] + b"\x08")))
    say(speaker, mac_route(station))
    wait_mac(pe, "blue", station, next_hop=near, used=True)
    assert f"its next hop cannot be reached, and {near} has the MAC too" in pe.ctl(
        "show", "bgp", "routes", "--unused").stdout
    pe.ip(f"route add {lower} via {speaker.address}")
    wait_mac(pe, "blue", station, next_hop=lower, used=True)
    pe.ip(f"route del {lower}")
    wait_mac(pe, "blue", station, next_hop=near, used=True)


def test_a_move_outbids_a_pe_that_cannot_be_reached_too(speaker):
    pe, station = speaker.pe, new_station()
    speaker.send(announcement("10.8.0.1", mac_route(station).replace(RD, RD[:-1] + b"\x08"),
                              communities=struct.pack("!HxxI", 0x0600, 5)))
    say(speaker, mac_route(station))
    wait_mac(pe, "blue", station, next_hop=speaker.router.loopback, used=True)
    speak(speaker, station)
    wait_mac(pe, "blue", station, origin="local", sequence=6)


def test_a_sequence_number_wraps_around(speaker):
    pe, station = speaker.pe, new_station()
    say(speaker, mac_route(station), sequence=0xffffffff)
    wait_mac(pe, "blue", station, used=True)
    speak(speaker, station)
    wait_mac(pe, "blue", station, origin="local", sequence=0, used=True)


def test_a_static_mac_stays_against_a_sticky_route(speaker):
    say(speaker, mac_route(STATIC), sticky=True)
    speaker.pe.wait_log(f"{STATIC} is static or protected both here and at")
    assert speaker.pe.macs("blue")[STATIC] == "ac"


def test_a_duplicate_follows_no_route_until_it_is_cleared(speaker):
    pe, station = speaker.pe, new_station()
    events = Watcher(pe, "--json", "monitor")
    for sequence in 0, 2:
        say(speaker, mac_route(station), sequence=sequence)
        wait_mac(pe, "blue", station, origin="remote", used=True)
        speak(speaker, station)
        wait_mac(pe, "blue", station, origin="local")
    (event,) = events.seen(event="mac-duplicate", state="raised")
    assert (event["mac"], event["peer"]) == (station, speaker.router.loopback)
    say(speaker, mac_route(station), sequence=100)
    assert pe.macs("blue")[station] == "ac"
    assert station not in pe.ctl("show", "bgp", "routes", "--own").stdout
    assert [row["mac"] for row in pe.json("show", "evpn", "macs", "--duplicates")["macs"]] == [
        station]
    assert "move too often" in pe.ctl("doctor", check=False).stdout
    pe.ctl("clear", "macs")
    events.seen(event="mac-duplicate", state="cleared")
    wait_mac(pe, "blue", station, origin="remote", sequence=100, used=True)
    speaker.send(withdrawal(EVPN, mac_route(station)))
    wait_mac(pe, "blue", station)


def test_a_mac_that_ages_out_is_withdrawn_and_a_remote_one_does_not_age(speaker):
    pe, own, remote = speaker.pe, new_station(), new_station()
    pe.reload({"blue": elan(ac=circuit("ac"), evpn={"evi": 1},
                            mac={"aging": "2s", "remote-aging": "1s"})},
              router_id=pe.loopback, bgp=section({speaker.address: speaker.settings()}))
    say(speaker, mac_route(remote))
    speak(speaker, own)
    wait_mac(pe, "blue", own, origin="local")
    wait_mac(pe, "blue", own)
    assert own not in pe.ctl("show", "bgp", "routes", "--own").stdout
    assert remote in pe.macs("blue")


def reload(speaker, services):
    speaker.pe.reload(services, router_id=speaker.pe.loopback,
                      bgp=section({speaker.address: speaker.settings()}))


def target(number):
    return TARGET[:4] + struct.pack("!I", number)


def reason_for(pe, text):
    (row,) = (row for route, row in routes(pe, EVPN).items() if text in route)
    return row["reason"]


def test_a_label_field_is_not_taken_for_another_kind(speaker):
    """16 bits of the SID are in the field (RFC 9252 section 4), and look like a label."""
    sid = attribute(0xc0, PREFIX_SID, bytes.fromhex(
        "060022 00 01001e 00 fd000009000000000000000000000000 00 0017 00 010006 201010001030"))
    reload(speaker, {"blue": elan(ac=circuit("ac", 1), evpn={"evi": 1}),
                     "green": elan(ac=circuit("ac", 2),
                                   evpn={"evi": 2, "encap": "vxlan", "vni": 2})})
    for number, more, words in [(1, [sid], "it is for srv6, and evpn.encap is mpls"),
                                (2, [sid], "it is for srv6, and evpn.encap is vxlan"),
                                (2, [], "it is for mpls, and evpn.encap is vxlan")]:
        say(speaker, mac_route(station := new_station()), *more, target=target(number))
        assert words in reason_for(speaker.pe, station)
    say(speaker, mac_route(station)[:-3] + b"\0\0\2", target=target(2))
    wait_mac(speaker.pe, "green", station, vni=2, used=True)


def test_the_leaf_label_is_there_whenever_the_multicast_route_is(speaker):
    def heard():
        """Whether each of the next two routes with this EVI's RD is announced, and its type."""
        found, rd = [], struct.pack("!H4BH", 1, *map(int, speaker.pe.loopback.split(".")), 3)
        while len(found) < 2:
            body = speaker.receive()[1]
            found += [(body[5] == 14, body[at - 2]) for at in range(len(body))
                      if body.startswith(rd, at)]
        return found

    reload(speaker, {"tree": etree(ac=circuit("ac"), evpn={"evi": 3})})
    assert heard() == [(True, 1), (True, 3)]
    reload(speaker, {})
    assert heard() == [(False, 3), (False, 1)]


def test_an_e_line_follows_the_latest_primary_and_no_all_active_backup(speaker):
    primary, backup, far = 2, 1, ("10.255.9.1", "10.255.9.2")

    def offer(at, flags, single_active=True):
        head = b"\x01\x19" + RD[:7] + bytes([at]) + bytes(range(10))
        for tail, community in (
                (b"\xff" * 4 + bytes(3), struct.pack("!HB5x", 0x601, single_active)),
                (struct.pack("!I", 7) + LABEL, struct.pack("!HH4x", 0x604, flags))):
            speaker.send(announcement(far[at], head + tail, communities=community,
                                      target=target(4)))

    def wait_reasons(*wanted):
        def reasons():
            return tuple(reason_for(speaker.pe, f"tag 7 rd 65000:{at}") for at in (0, 1))

        speaker.sync()
        wait_for(lambda: reasons() == wanted, reasons)

    speaker.pe.ip(f"route add 10.255.9.0/24 via {speaker.address}")
    reload(speaker, {"line": eline(ac=circuit("ac"), evpn={
        "evi": 4, "local-id": 1, "remote-id": 7, "control-word": False})})
    offer(0, primary)
    offer(1, backup)
    wait_reasons(None, "line: it is kept as a backup")
    offer(1, primary)
    wait_reasons("line: it is kept as a backup", None)
    offer(0, 0, single_active=False)
    offer(1, backup, single_active=False)
    wait_reasons(*(f"line: {pe} is neither primary nor backup" for pe in far))


def test_new_services_get_the_routes_that_are_there_while_they_change(speaker):
    def batches(first, count):
        return [b"".join(mac_route(mac(0x200000 + at + number)) for number in range(100))
                for at in range(first, first + count, 100)]

    def announced(first, count):
        return [announcement(speaker.router.loopback, nlris, target=target(5))
                for nlris in batches(first, count)]

    def wait_macs(count):
        speaker.sync()
        for name in services:
            wait_for(lambda: instance(pe, name)["remote_macs"] == count, lambda: instance(pe, name))

    pe, services, count = speaker.pe, {}, 30000
    speaker.send(*announced(0, count))
    speaker.sync()
    for vlan in 5, 6:
        services[f"s{vlan}"] = elan(ac=circuit("ac", vlan), mac={"limit": 2 * count},
                                    evpn={"evi": vlan, "route-targets": ["65000:5"]})
        changes = [*(withdrawal(EVPN, nlris) for nlris in batches((vlan - 5) * 5000, 5000)),
                   *announced(count + (vlan - 5) * 5000, 5000)]
        reload(speaker, services)
        speaker.send(*changes)
    wait_macs(count)
    # A route that was imported twice would leave its MAC behind.
    speaker.send(*(withdrawal(EVPN, nlris) for nlris in batches(10000, count)))
    wait_macs(0)
