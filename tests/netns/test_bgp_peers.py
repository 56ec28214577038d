"""Behind GoBGP as a reflector, and with ExaBGP as a router that knows only 2-byte AS numbers."""
from netlab import wait_for
from netlab.bgp import AS, LABELED, neighbor, routes, section, wait_route
from netlab.bgp_peers import ExaBGP, GoBGP

LONG_AS = 4200000001


def test_gobgp_reflects_between_pes_that_only_connect(lab):
    pes = lab.pe(), lab.pe()
    reflector = lab.reflector(pes, "core", "10.254.0.9")
    gobgp = GoBGP(reflector, reflector.loopback, [pe.loopback for pe in pes], [LABELED],
                  reflect=True, restart=True, port=1179, **{"auth-password": "s3cret"})
    bgp = section({reflector.loopback: neighbor(LABELED, port=1179, password="s3cret")},
                  listen=False)
    for pe in pes:
        pe.start({}, router_id=pe.loopback, bgp=bgp)
    for pe, other in pes, pes[::-1]:
        row = wait_route(pe, f"{other.loopback}/32 label 3")
        assert (row["originator"], row["next_hop"]) == (other.loopback, other.loopback)
        assert not pe.run("ss", "-Hlt").stdout

    route = "10.9.0.1/32 100 nexthop 10.8.0.1"
    gobgp.add(LABELED, route)
    assert wait_route(pes[0], "10.9.0.1/32 label 100")["next_hop"] == "10.8.0.1"
    gobgp.delete(LABELED, route)
    wait_for(lambda: "10.9.0.1/32 label 100" not in routes(pes[0]))

    # While one PE is away, the other keeps its route.
    pes[1].stop()
    wait_for(lambda: gobgp.rib(LABELED)[f"{pes[1].loopback}/32"][0].get("stale"))
    assert f"{pes[1].loopback}/32 label 3" in routes(pes[0])
    # End-of-RIB then clears what it no longer has.
    pes[1].start({}, router_id=pes[1].loopback, bgp=bgp | {"labeled-addresses": ["192.0.2.7"]})
    wait_for(lambda: list(routes(pes[0])) == ["192.0.2.7/32 label 3"], lambda: routes(pes[0]))


def test_exabgp_sees_a_long_as_through_as_trans_and_loops_are_not_used(lab):
    pe = lab.pe()
    router = lab.router(pe)
    pe.start({}, router_id=pe.loopback,
             bgp=section({router.address: neighbor(LABELED, number=AS)}, LONG_AS))
    exabgp = ExaBGP(router, router.address, router.pe_address, [LABELED],
                    "capability {\nasn4 disable;\n}", peer_number=23456)
    assert not pe.wait_bgp(router.address)["session"]["four_byte_as"]
    (sent,) = wait_for(exabgp.updates)
    assert sent["attribute"]["as-path"] == [LONG_AS]
    assert sent["announce"]["ipv4 nlri-mpls"] == {
        router.pe_address: [{"nlri": f"{pe.loopback}/32", "label": [[3]]}]}

    for number, path in (1, f"{AS} 65001"), (2, f"{AS} {LONG_AS}"):
        exabgp.say(f"announce route 10.9.0.{number}/32 next-hop {router.address} label 100 "
                   f"as-path [ {path} ]")
    assert wait_route(pe, "10.9.0.1/32 label 100")["best"]
    assert f"holds our AS {LONG_AS}" in wait_route(pe, "10.9.0.2/32 label 100")["reason"]
