"""One PE with meters, filters, snooping and Linux bonds, under the 6.1 verifier's rules."""
import socket
import types

import pytest

from guestlab.machine import COMMAND_TIMEOUT_S
from netlab import (BROADCAST, BUILD, MAC_A, MAC_B, bundle, circuit, elan, eline, frame, interface,
                    mac, marker, pseudowire, tagged, udp, wait_for)
from netlab.frames import header, mac_bytes
from netlab.host import reached
from netlab.proxy import REQUEST, arp

GROUP, GROUP_MAC = socket.inet_aton("239.1.1.1"), "01:00:5e:01:01:01"
# RFC 3376 4.2: one record, which excludes no source.
JOIN = (header("01:00:5e:00:00:16", MAC_B, 0x0800) + bytes.fromhex(
    "46c0 0028 0000 4000 01 02 41f7 c0000202 e0000016 94040000 22 00 e9fb 0000 0001 04 00 0000")
    + GROUP).ljust(60, b"\0")
SLOW = {"cir": "1kbit", "cbs": "3100B", "eir": "1kbit", "ebs": "1600B"}


def add_bond(namespace, name, mode, slaves):
    namespace.ip(f"link add {name} type bond miimon 100 mode {mode}",
                 *(f"link set {slave} {change}" for slave in slaves
                   for change in ("down", f"master {name}")), f"link set {name} up")


def modem_text(vlan):
    def vpn(more=""):
        return ('VendorSpecific { VendorIdentifier 0xffffff;'
                f' L2VPNEncoding {{ VPNIdentifier "acme"; {more} }} }}')

    nsi = f"NSIEncapsulation {{ NSIEncapsulationSingleQTag {vlan}; }}"
    return f"Main {{ {vpn(nsi)} UsServiceFlow {{ UsServiceFlowRef 1; {vpn()} }} }}"


@pytest.fixture(scope="module")
def net(module_lab):
    lab, pe = module_lab, module_lab.pe()
    a, b, main, spare = (lab.host(pe, port) for port in ("a", "b", "main", "spare"))
    server = lab.host(pe, "server", "192.0.2.1/24")
    add_bond(pe, "backup", "active-backup", ["main", "spare"])

    switch = lab.namespace("switch")
    for name in "lag1", "lag2":
        lab.cable(pe, name, switch, name)
    for end in pe, switch:
        add_bond(end, "lag", "802.3ad lacp_rate fast xmit_hash_policy layer3+4", ["lag1", "lag2"])
    switch.ip("link add link lag name vlan30 up type vlan id 30")
    switch.add_address("vlan30", "192.0.2.2/24")

    switch.ip("link add link lag name vlan31 up type vlan id 31")
    switch.add_address("vlan31", "198.51.100.2/24")
    pe.machine.shell(f"cat >{pe.directory}/bonded.txt", input=modem_text(31))

    pe.start({
        "metered": eline(b=circuit("b", 10), a=circuit(
            "a", 10, ingress_rate=SLOW,
            ingress_filter=[{"protocol": "udp", "source-port": 23, "action": "drop"}])),
        "tv": elan(a=circuit("a", "untagged", multicast_router=True), b=circuit("b", "untagged"),
                   snooping={"igmp": True, "mld": True}),
        "backup": elan(a=circuit("a", 20), bond=circuit("backup", 21)),
        "lag": elan(server=circuit("server"), bond=circuit("lag", 30), pe=interface("lan0")),
        "mistake": eline(a=circuit("a", 50), slave=circuit("spare", 50)),
        "rest": eline(both=bundle(["a", "b"], 40),
                      pw=pseudowire("10.9.9.9", 100, 100, sequencing=True)),
        "fabric": elan(a=circuit("a", 60, mips=[{"level": 3}]), evpn={"evi": 60}),
        "site": elan(bond=circuit("lag", 61, ethernet_segment="site"), evpn={"evi": 61}),
        "backbone": elan(backbone={"mac": mac(7)}, mtu=1526) | {"circuits": {
            "uplink": circuit("lag", 70)}},
        "inside": elan(a=circuit("a", 70)) | {
            "pbb": {"far": {"backbone": "backbone", "i-sid": 70}}}},
        ports={"lag": {"role": "core", "unmatched": "drop"}}, router_id=pe.loopback,
        ethernet_segments={"site": {"esi-from-lacp": "lag"}},
        bgp={"as": 65000}, docsis={"nsi-ports": {"lag": {}}, "modems": {
            "00:10:95:00:00:02": {"port": "b", "vlan": 80, "config": "bonded.txt"}}})
    pe.wait_up("metered", "tv", "backup", "lag")
    return types.SimpleNamespace(pe=pe, a=a, b=b, main=main, spare=spare, server=server,
                                 switch=switch)


def test_a_filter_and_a_meter_drop_and_mark(net):
    large = udp(22, size=1500)
    net.a.send(tagged(udp(23), 10), *4 * [tagged(large, 10)], tagged(frame(), 10))
    net.b.expect(tagged(large, 10), tagged(large, 10), tagged(large, 1 << 12 | 10),
                 tagged(frame(), 10))
    assert net.pe.meter("metered", "a") == (3, 1, 1)


def test_a_group_reaches_only_who_joined_it(net):
    plain = udp(1, GROUP_MAC)
    data = plain[:30] + GROUP + plain[34:]
    assert not reached(net.a, data, [net.b])
    net.b.send(JOIN)
    net.a.expect(JOIN)
    assert reached(net.a, data, [net.b])


def test_an_active_backup_bond_uses_only_its_active_slave(net):
    assert net.pe.port("backup")["xdp_mode"] == "native"
    for number, (active, standby) in enumerate([(net.main, net.spare), (net.spare, net.main)]):
        net.pe.ip(f"link set backup type bond active_slave {active.port}")
        hello = frame(BROADCAST, mac(number))
        net.pe.show("ports")  # by its answer, the daemon has read the kernel's report
        # Only the active slave is promiscuous, so the other's card would keep a tag out.
        with net.pe.dropping("standby-port"):
            standby.send(hello)
        active.send(tagged(hello, 21))
        net.a.expect(tagged(hello, 20))
        answers = frame(mac(number), MAC_A), frame(BROADCAST, MAC_A)
        for answer in answers:
            net.a.send(tagged(answer, 20))
            active.expect(tagged(answer, 21))
        assert not standby.drain()

    net.pe.ip("link set spare down")
    wait_for(lambda: net.main.send(tagged(hello, 21)) or net.a.drain(), "the bond to fail over")
    net.a.send(tagged(answers[0], 20))
    net.main.expect(tagged(answers[0], 21))
    net.main.send(tagged(mark := marker(), 21))
    net.a.until(mark)


def test_a_slave_cannot_be_a_port_beside_its_bond(net):
    net.pe.wait_down("mistake", "slave", "backup")


def test_an_lacp_bond_negotiates_and_carries_a_vlan_with_two_slaves_or_one(net):
    def aggregated():
        bonds = [end.link("lag")["linkinfo"]["info_data"] for end in (net.pe, net.switch)]
        return all(bond["ad_info"]["num_ports"] == 2 for bond in bonds)

    assert net.pe.port("lag")["xdp_mode"] == "native"
    # The bonds agreed before the daemon came. News shows that LACP still gets through.
    net.switch.ip("link set lag type bond ad_actor_sys_prio 77")
    wait_for(lambda: "priority: 77" in net.pe.run("cat", "/proc/net/bonding/lag").stdout,
             "the partner's new priority")
    wait_for(aggregated, "LACP", COMMAND_TIMEOUT_S)
    net.server.ping("192.0.2.2")
    size = 200_000
    with net.server.socket() as listener:
        listener.settimeout(COMMAND_TIMEOUT_S)
        listener.bind((net.server.address, 5000))
        listener.listen()
        for state in "up", "down":
            net.switch.ip(f"link set lag1 {state}")
            net.switch.spawn("nc", "192.0.2.1", 5000, "-e", "head", "-c", size, "/dev/zero")
            with listener.accept()[0] as connection, connection.makefile("rb") as stream:
                connection.settimeout(COMMAND_TIMEOUT_S)
                assert stream.read() == bytes(size)


def test_a_bond_is_a_modems_nsi_port_with_either_slave(net):
    def answered():
        net.b.send(tagged(arp(REQUEST, MAC_B, "198.51.100.1", "198.51.100.2"), 80))
        return [one for one in net.b.drain() if one[12:18] == bytes.fromhex("8100 0050 0806")
                and one[:6] == mac_bytes(MAC_B)]

    for up, down in ("lag2", "lag1"), ("lag1", "lag2"):
        net.switch.ip(f"link set {up} up", f"link set {down} down")
        net.b.drain()
        wait_for(answered, f"an answer by {up}", COMMAND_TIMEOUT_S)
    net.switch.ip("link set lag2 up")


def test_a_host_member_answers(net):
    net.pe.add_address("lan0", "192.0.2.3/24")
    net.server.ping("192.0.2.3", "-s1472")


def test_a_modem_does_not_get_the_vlan_of_a_vlan_device(net):
    pe, file = net.pe, net.pe.directory / "modems.yaml"
    pe.ip("link add link server name server.77 type vlan id 77")
    pe.machine.shell(f"cat >{pe.directory}/cm.txt", input=modem_text(77))
    pe.machine.shell(f"cat >{file}", input=(
        "{version: 1, docsis: {nsi-ports: {server: {}},"
        " modems: {'00:10:95:00:00:01': {port: a, config: cm.txt}}}}"))
    assert "on server is in use by Linux's interface server.77" in pe.ctl("diff", file).stdout
    pe.ip("link delete server.77")


def test_a_segment_takes_its_esi_from_the_lacp_partner(net):
    def esi_of_switch():
        bond = net.switch.link("lag")
        settings = bond["linkinfo"]["info_data"]
        system = settings["ad_actor_system"] if changed else bond["address"]
        return f"01:{system}:{settings['ad_info']['actor_key'].to_bytes(2, 'big').hex(':')}:00"

    def shown():
        (row,) = net.pe.query("evpn segments")
        return row["esi"], row["state"]

    for changed in False, True:
        wait_for(lambda: shown() == (esi_of_switch(), "up"), shown, COMMAND_TIMEOUT_S)
        net.switch.ip(f"link set lag type bond ad_actor_system {mac(0xce)}")
    net.pe.wait_up("site")
    last = esi_of_switch()
    net.switch.ip("link set lag1 down", "link set lag2 down")
    wait_for(lambda: shown() == (last, "down"), shown, COMMAND_TIMEOUT_S)
    net.switch.ip("link set lag1 up", "link set lag2 up")
    wait_for(lambda: shown() == (last, "up"), shown, COMMAND_TIMEOUT_S)


def test_trace_and_capture_load_with_every_feature(net):
    """It stays last, since it ends the daemon."""
    def captured():
        assert capture.poll() is None, pe.machine.read(capture.output)
        net.b.send(sent)
        net.a.expect(sent)
        return sent in pe.machine.read(file, text=False)

    pe, file, sent = net.pe, net.pe.directory / "capture.pcapng", tagged(frame(), 10)
    assert "drop: ingress-filter" in pe.trace("a", tagged(udp(23), 10))
    capture = pe.spawn(BUILD / "l2vpnctl", "--socket", pe.socket_path, "capture", "metered",
                       "--write", file)
    wait_for(captured, "a captured frame", COMMAND_TIMEOUT_S, longest_pause=1)
    pe.kill()  # a clean stop would wait for one more load
