"""A PBB backbone of signaled pseudowires: withdrawals of customer MACs (RFC 7361)."""
import pytest

from netlab import BROADCAST, circuit, elan, frame, mac, tagged, wait_for
from netlab.pbb import backbone, backbone_mac, behind, edge
from netlab.signaling import Signalers, Transcript, said, signaled

RED, BLUE = 10, 20  # each is a VID and an I-SID


def station(pe_number, vlan):
    return mac(pe_number << 8 | vlan)


class Hub(Signalers):
    """pe1 and pe3 are spokes of pe2. pe4 is no PBB PE, and has two spokes to pe1's red."""

    def __init__(self, lab):
        self.pes = one, two, three, self.access = [lab.pe() for _ in range(4)]
        for pair in (one, two), (two, three), (one, self.access):
            lab.connect(*pair)
        self.hosts = [lab.host(pe, "ac") for pe in self.pes[:3]]
        self.transcript = Transcript(three, "to-pe2")
        spokes = [{"pw": signaled(two, 1)},
                  {"west": signaled(one, 1, spoke=True), "east": signaled(three, 1, spoke=True)},
                  {"pw": signaled(two, 1)}]
        self.services = {self.access: {"red": elan(
            first=signaled(one, 2, spoke=True, endpoint="up", precedence="primary"),
            second=signaled(one, 3, spoke=True, endpoint="up"))}}
        for number, pe in enumerate(self.pes[:3], 1):
            self.services[pe] = {"metro": backbone(number, **spokes[number - 1])} | {
                name: elan(ac=circuit("ac", vlan), sites=edge(vlan))
                for name, vlan in (("red", RED), ("blue", BLUE))}
        self.services[one]["red"] |= {
            "mac-withdrawal": {"propagate": True},
            "pseudowires": {f"s{id}": signaled(self.access, id, spoke=True) for id in (2, 3)}}
        self.start()

    def learn(self):
        """Every PE hears every station."""
        for pe in self.pes[:3]:
            wait_for(lambda: all(member["state"] == "up" for name in ("metro", "red", "blue")
                                 for member in pe.service(name)["members"]
                                 if member["name"] not in ("s2", "s3")))

        def learned():
            for number, host in enumerate(self.hosts, 1):
                host.send(*(tagged(frame(BROADCAST, station(number, vlan)), vlan)
                            for vlan in (RED, BLUE)))
            return all(self.known(pe) == EVERYONE for pe in self.pes[:3])

        wait_for(learned, "all stations to be learned")

    def known(self, pe):
        return {*pe.macs("red"), *pe.macs("blue")}

    def wait_forgotten(self, pe, *stations):
        wait_for(lambda: self.known(pe) == EVERYONE - set(stations), lambda: self.known(pe))


EVERYONE = {station(number, vlan) for number in (1, 2, 3) for vlan in (RED, BLUE)}


@pytest.fixture(scope="module")
def hub(module_lab):
    return Hub(module_lab)


def test_a_failure_withdraws_one_pes_customers_in_one_isid(hub):
    one, two, three, _ = hub.pes
    hub.learn()
    failed = elan(ac=circuit("ac", RED, enabled=False), mac_withdrawal={"on-failure": True})
    services = hub.services[one]
    one.reload(services | {"red": services["red"] | failed}, router_id=one.loopback)
    try:
        for pe in two, three:
            hub.wait_forgotten(pe, station(1, RED))
            assert backbone_mac(1) in pe.macs("metro")
    finally:
        hub.reload(one)
    relayed = said(hub.transcript.read(), two, "address withdraw", 1)[-1]
    assert relayed["value"] == "c0:04:07:00:06:02:bb:00:00:00:01:04:08:00:03:00:00:0a"


def test_a_switchover_withdraws_all_but_one_pes_customers(hub):
    hub.learn()
    wait_for(lambda: hub.access.member("red", "first")["state"] == "up"
             and hub.access.member("red", "second")["state"] == "standby")
    hub.access.ctl("pw", "switchover", "red", "second")
    for pe in hub.pes[1:3]:
        hub.wait_forgotten(pe, station(2, RED), station(3, RED))


def test_a_new_address_withdraws_the_old(hub):
    one, two = hub.pes[:2]
    hub.learn()
    hub.services[one]["metro"]["backbone"]["mac"] = backbone_mac(9)
    hub.reload(one)
    hub.wait_forgotten(two, station(1, RED), station(1, BLUE))
    hub.learn()
    assert behind(two, "red")[station(1, RED)] == backbone_mac(9)
