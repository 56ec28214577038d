"""What a PE makes of other speakers' VPLS and VPWS routes: ExaBGP's, and odd ones."""
import struct

import pytest

from netlab import (BROADCAST, MAC_A, MAC_B, circuit, elan, eline, frame, pseudowire, tagged,
                    wait_for)
from netlab.bgp import AS, VPLS, Speaker, neighbor, section, withdrawal
from netlab.bgp_peers import ExaBGP, GoBGP
from netlab.vpls import (CONTROL, DOWN, SEQUENCING, VPN, announcement, block, discovery, found,
                         layer2, own_routes, states, wait_states, wait_unused)

OUTWARD, INWARD = frame(dst=BROADCAST, src=MAC_A), frame(dst=BROADCAST, src=MAC_B)


def lan(**more):
    return {"s": elan(ac=circuit("ac"), bgp=found(ve_id=20), **more)}


def own_base(pe, offset):
    (text,) = wait_for(lambda: [text for text in own_routes(pe) if f"offset {offset} " in text])
    return int(text.split()[-1])


class Rig:
    def __init__(self, lab, services, **top):
        self.pe = lab.pe()
        self.host, self.router = lab.host(self.pe, "ac"), lab.router(self.pe)
        self.speaker = Speaker(self.router, VPLS)
        self.top = top | {"router_id": self.pe.loopback,
                          "bgp": section({self.speaker.address: self.speaker.settings()})}
        self.pe.start(services, **self.top)
        self.speaker.open()

    def say(self, *nlris, **settings):
        self.speaker.send(announcement(self.router.loopback, *nlris, **settings))


def test_exabgp_exchanges_blocks_whose_labels_are_then_on_the_wire(lab):
    pe = lab.pe()
    host, router = lab.host(pe, "ac"), lab.router(pe)
    pe.start(lan(), router_id=pe.loopback, bgp=section({router.address: neighbor(VPLS)}))
    exabgp = ExaBGP(router, router.address, router.pe_address, [VPLS])
    route = f"vpls rd 10.9.0.1:100 endpoint 3 base 5000 offset 17 size 8 next-hop {router.loopback}"
    exabgp.say(f"announce {route} extended-community [ target:65000:100 l2info:19:0:1500:0 ]")
    wait_states(pe, "s", {"ac": "up", "ve-3": "up"})

    def heard(since=0):
        blocks = {nlri["offset"]: (nlri, update["attribute"]) for update in exabgp.updates()[since:]
                  for nlri in update.get("announce", {}).get("l2vpn vpls", {}).get(pe.loopback, ())}
        return blocks.keys() == {1, 17} and blocks

    ours, attributes = wait_for(heard, exabgp.updates)[1]
    assert (ours["rd"], ours["endpoint"], ours["size"]) == (f"{pe.loopback}:100", 20, 8)
    assert {one["string"] for one in attributes["extended-community"]} == {
        "target:65000:100", "l2info:19:0:1500:0"}
    host.send(OUTWARD)
    router.expect(router.from_pe(OUTWARD, 5003, control_word=b""))
    router.send(router.to_pe(INWARD, ours["base"] + 2, control_word=b""))
    host.expect(INWARD)

    # Both blocks go to a new session together, and ExaBGP takes only one to an UPDATE.
    since = len(exabgp.updates())
    pe.stop()
    pe.start()
    assert wait_for(lambda: heard(since), exabgp.updates)[1][0] == ours
    exabgp.say(f"withdraw {route}")
    wait_states(pe, "s", {"ac": "up"})


def test_each_route_that_is_not_used_says_why(lab):
    rig = Rig(lab, lan())
    pe = rig.pe
    for info, words in [(layer2(mtu=9000), "MTU is 9000 at 10.* and 1500 here"),
                        (layer2(encap=5), r"encapsulation is 5 .* and 19"),
                        (layer2(flags=CONTROL), "control-word is on at 10.* and off here"),
                        (layer2(flags=SEQUENCING), "sequencing is on"),
                        (layer2(flags=DOWN), "no working circuit"), (b"", "no Layer2 Info")]:
        rig.say(block(3, 17), info=info)
        wait_for(lambda: "ve-3" in states(pe, "s"))
        wait_unused(pe, "ve 3 ", pe.wait_down("s", "ve-3", words))
    for nlri, route, words in [(block(4, 1), "ve 4 ", "from VE ID 1 has no label for ours, 20"),
                               (block(20, 17), "ve 20 ", "give each PE its own"),
                               (block(0, 17), "ve 0 ", "its VE ID is 0"),
                               (block(5, 17, 2), "ve 5 ", "the label 5, outside"),
                               (block(6, 17, 1048574), "ve 6 ", "the label 1048577, outside"),
                               (discovery(9), "pe 0.0.0.9", "it asks for LDP")]:
        rig.say(nlri)
        wait_unused(pe, route, words)

    # One of no known length is passed over, and one whose vector is cut short is withdrawn.
    rig.say(struct.pack("!H5x", 5), block(3, 17))
    wait_states(pe, "s", {"ac": "up", "ve-3": "up"})
    rig.say(block(3, 17, tlvs=b"\x01\x00\x40\x00"))
    wait_states(pe, "s", {"ac": "up"})
    assert rig.speaker.sync()["sessions"] == 1

    rig.say(block(3, 17))
    pe.reload(lan(old=pseudowire(rig.router, 100, 100)), **rig.top)
    wait_unused(pe, "ve 3 ", f"pseudowire s/old leads to {rig.router.loopback} already")
    wait_states(pe, "s", {"ac": "up", "old": "up"})


def test_members_beyond_the_limit_wait_for_room(lab):
    spare = {"t": elan(ac=circuit("absent"))}
    rig = Rig(lab, lan() | spare, limits={"members": 4})
    rig.say(block(1, 17), block(2, 17))
    wait_states(rig.pe, "s", {"ac": "up", "ve-1": "up", "ve-2": "up"})
    rig.say(block(3, 17), block(4, 17))
    wait_unused(rig.pe, "ve 3 ", "limits.members of 4 is reached")
    rig.speaker.send(withdrawal(VPLS, block(1, 17)))
    wait_states(rig.pe, "s", {"ac": "up", "ve-2": "up", "ve-3": "up"})
    rig.pe.reload(lan(), **rig.top)
    wait_states(rig.pe, "s", {"ac": "up", "ve-2": "up", "ve-3": "up", "ve-4": "up"})


def test_a_label_of_a_block_cannot_be_configured_and_blocks_step_over_others(lab):
    def beside(label):
        return lan() | {"t": elan(pw=pseudowire("10.9.9.9", label, 16))}

    rig = Rig(lab, beside(1003), mpls={"dynamic-labels": "1000-1019"})
    assert own_base(rig.pe, 17) == 1004
    refusal = rig.pe.reload(beside(1011), check=False, **rig.top)
    assert refusal.returncode and "label 1011 has been advertised by BGP" in refusal.stderr
    rig.say(block(1, 17), block(9, 17))
    wait_unused(rig.pe, "ve 9 ", "no block of 8 labels is free")
    wait_states(rig.pe, "s", {"ac": "up", "ve-1": "up"})
    rig.pe.reload(lan(), **rig.top | {"mpls": {"dynamic-labels": "1000-1099"}})
    wait_states(rig.pe, "s", {"ac": "up", "ve-1": "up", "ve-9": "up"})


def test_blocks_are_bounded_and_those_out_of_use_give_way(lab):
    rig = Rig(lab, lan())
    many = [block(100 + 8 * index, 1) for index in range(255)]
    rig.say(*many[:128])
    rig.say(*many[128:])
    wait_for(lambda: len(own_routes(rig.pe)) == 256)
    rig.say(block(9000, 17))
    wait_unused(rig.pe, "ve 9000 ", "all its 256 label blocks")
    rig.speaker.send(withdrawal(VPLS, *many[:128]))
    wait_states(rig.pe, "s", {"ac": "up", "ve-9000": "up"})
    assert len(own_routes(rig.pe)) == 129


@pytest.mark.parametrize("offset, size, fine, faulty", [(2, 1, 0x7f, 0x80), (1, 8, 0xbf, 0x40)])
def test_an_e_line_reads_its_own_bit_of_the_status_vector(lab, offset, size, fine, faulty):
    rig = Rig(lab, {"s": eline(ac=circuit("ac"),
                               bgp=found(ve_id=2, remote_ve_ids=[7], control_word=True))})
    pe, router, info = rig.pe, rig.router, layer2(5, CONTROL)
    assert "no far end has advertised a route with target 65000:100" in pe.service("s")["reason"]
    rig.say(block(8, offset, size=size), info=info)
    wait_for(lambda: "its VE ID is 8, and remote-ve-ids of s has 7" in pe.service("s")["reason"])
    rig.say(block(7, offset, size=size, tlvs=struct.pack("!BHB", 1, size, fine)), info=info)
    wait_states(pe, "s", {"ac": "up", "ve-7": "up"})
    rig.host.send(OUTWARD)
    router.expect(router.from_pe(OUTWARD, 5002 - offset))
    router.send(router.to_pe(INWARD, own_base(pe, 7)))
    rig.host.expect(INWARD)
    rig.say(block(7, offset, size=size, tlvs=struct.pack("!BHB", 1, size, faulty)), info=info)
    pe.wait_down("s", "ve-7", "its circuit or its path to us is down")


def test_an_e_line_sets_its_status_bit_while_it_has_no_path(lab):
    def wait_vector(wanted):
        vector = struct.pack("!BHB", 1, 1, wanted)
        assert any(vector in body for _, body in iter(rig.speaker.receive, None))

    rig = Rig(lab, {"s": eline(ac=circuit("ac"), bgp=found(ve_id=2, remote_ve_ids=[7]))})
    rig.say(block(7, 2, size=1), info=layer2(5))
    wait_states(rig.pe, "s", {"ac": "up", "ve-7": "up"})
    rig.pe.ip(f"route del {rig.router.loopback}")
    wait_vector(0x80)
    rig.pe.ip(f"route add {rig.router.loopback} via {rig.router.address}")
    wait_vector(0)


def test_an_e_line_that_finds_a_second_far_end_takes_neither(lab):
    """CM-SP-L2VPN section 6.2.7.2.2"""
    rig = Rig(lab, {"s": eline(ac=circuit("ac"), bgp=found())})
    vpls_id = struct.pack("!HHI", 0x000a, AS, VPN)
    rig.say(discovery(1), info=vpls_id)
    wait_for(lambda: set(states(rig.pe, "s")) == {"ac", "pe-0.0.0.1"})
    rig.speaker.send(announcement("10.255.9.2", discovery(2), info=vpls_id))
    wait_for(lambda: set(states(rig.pe, "s")) == {"ac"})
    rig.pe.wait_log(f"s is kept down: .* both {rig.router.loopback} and 10.255.9.2")
    for route in "pe 0.0.0.1", "pe 0.0.0.2":
        wait_unused(rig.pe, route, "an e-line has one far end")
    rig.speaker.send(withdrawal(VPLS, discovery(1)))
    wait_for(lambda: set(states(rig.pe, "s")) == {"ac", "pe-0.0.0.2"})


def test_a_route_with_the_d_bit_has_the_lowest_local_preference(lab):
    """A reflector chooses between two ends that share an RD, and may know nothing of the bit."""
    def wait_preference(wanted):
        wait_for(lambda: [row["local_preference"] for row in own_routes(rig.pe).values()]
                 == [wanted], lambda: own_routes(rig.pe))

    rig = Rig(lab, {"s": eline(ac=circuit("ac"),
                               bgp=found(ve_id=2, remote_ve_ids=[7], preference=50))})
    wait_preference(50)
    rig.pe.ip("link set ac down")
    wait_preference(1)


def test_gobgp_reflects_blocks_sites_and_e_lines(lab):
    pes = lab.pe(), lab.pe()
    lab.connect(*pes)
    hosts = [lab.host(pe, "ac") for pe in pes]
    reflector = lab.reflector(pes, "rr", "10.254.9.9")
    GoBGP(reflector, reflector.loopback, [pe.loopback for pe in pes], [VPLS], reflect=True)
    for pe, ve_id in zip(pes, (1, 20)):
        sites = {"hq": {"id": 7, "members": ["hq"]}}
        pe.start({"s": elan(ac=circuit("ac", "other"), hq=circuit("ac", 7),
                            bgp=found(ve_id=ve_id, sites=sites, boot_wait="0s")),
                  "line": eline(ac=circuit("ac", 9),
                                bgp=found(9, ve_id=ve_id, remote_ve_ids=[21 - ve_id],
                                          status_vector=False))},
                 router_id=pe.loopback, bgp=section({reflector.loopback: neighbor(VPLS)}))
    for pe, other, site in (pes[0], "ve-20", "up"), (pes[1], "ve-1", "standby"):
        wait_states(pe, "s", {"ac": "up", "hq": site, other: "up"})
        wait_states(pe, "line", {"ac": "up", other: "up"})
    assert "10.255.0.1 forwards for site 7" in pes[1].member("s", "hq")["reason"]
    for sender, receiver, sent in (*hosts, tagged(OUTWARD, 9)), (*hosts[::-1], INWARD):
        sender.send(sent)
        receiver.expect(sent)


def test_an_unreachable_pe_wins_no_election(lab):
    sites, rival = {"hq": {"id": 7, "members": ["ac"]}}, "10.8.0.1"
    rig = Rig(lab, {"s": elan(ac=circuit("ac"), bgp=found(
        ve_id=20, sites=sites, boot_wait="0s", activation_wait="0s"))})
    rig.pe.ip(f"route add {rival} via {rig.speaker.address}")
    rig.speaker.send(announcement(rival, block(7, 0, 0, 0), block(3, 17, rd=8)))
    rig.say(block(3, 17))
    wait_states(rig.pe, "s", {"ac": "standby", "ve-3": "up"})
    rig.pe.ip(f"route del {rival}")
    wait_unused(rig.pe, "65000:8 ve 3", f"since {rival} cannot be reached")
    wait_states(rig.pe, "s", {"ac": "up", "ve-3": "up"})


def test_a_new_service_finds_its_routes_among_many_and_the_others_keep_theirs(lab):
    rig, ids = Rig(lab, lan()), range(1, 9)
    rig.say(block(3, 17))
    for first in range(0, 4000, 200):
        rig.say(*(block(3, 17, rd=100 + first + at) for at in range(200)), target=VPN + 2)
    rig.say(*(block(ve_id, 17, rd=8) for ve_id in ids), target=VPN + 1)
    rig.speaker.sync()
    lab.host(rig.pe, "b")
    rig.pe.reload(lan() | {"t": elan(ac=circuit("b"), bgp=found(VPN + 1, ve_id=20))}, **rig.top)
    wait_states(rig.pe, "t", {"ac": "up"} | {f"ve-{ve_id}": "up" for ve_id in ids})
    assert states(rig.pe, "s") == {"ac": "up", "ve-3": "up"}
    rig.speaker.send(withdrawal(VPLS, block(3, 17)))
    wait_states(rig.pe, "s", {"ac": "up"})
