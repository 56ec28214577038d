"""Pseudowires over IP, and the addresses of both families that they run between."""
from .config import keys


def address_of(node, ipv6):
    """The loopback of a PE or a Router. In IPv6, a whole /64 is routed to it."""
    return "2001:db8:{1}:{3}::1".format(*node.loopback.split(".")) if ipv6 else node.loopback


def over_ip(encap, own, peer, ipv6=False, **settings):
    return keys(encap=encap, source=address_of(own, ipv6), peer=address_of(peer, ipv6), **settings)


def sid(node, number):
    return address_of(node, True).removesuffix("1") + f"5:{number}"


def route_ipv6(*ends):
    """Takes the (node, port) of both ends of a cable, and routes each to the other's /64."""
    for number, (node, port) in enumerate(ends, 1):
        node.add_address(port, f"fe80::{number}/64")
        node.ip(f"address replace {address_of(node, True)}/128 dev lo",
                f"route add {address_of(ends[2 - number][0], True)}/64 "
                f"via fe80::{3 - number} dev {port}")


def far_end(lab, pe, port, **options):
    """A Router whose kernel owns its loopbacks, to run another implementation on."""
    router = lab.router(pe, port, **options)
    router.set_loopback(router.loopback)
    for node in pe, router:
        node.sysctl("ipv6/conf/lo", disable_ipv6=0)
    route_ipv6((pe, port), (router, "eth0"))
    return router
