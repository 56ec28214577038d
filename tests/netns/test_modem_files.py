"""`l2vpnctl docsis decode` and `encode`, against the public pairs, tshark and bytes made here."""
import functools
import hashlib
import hmac
import json
import re
import struct

import pytest
from scapy.layers.snmp import SNMPvarbind

from netlab import ROOT, docsis, l2vpnctl
from netlab.docsis import tlv
from netlab.tshark import tshark

CABLELABS = b"\x08\x03\xff\xff\xff"
signed = functools.partial(docsis.signed, secret=b"DOCSIS")


class Files:
    def __init__(self, folder):
        self.source, self.output, self.secret = (folder / name for name in ("in", "out", "secret"))
        self.secret.write_text("DOCSIS\n")

    def run(self, command, content, *words, secret=True, **options):
        self.source.write_bytes(content.encode() if isinstance(content, str) else content)
        return l2vpnctl("docsis", command, self.source, *words,
                        *["--secret-file", self.secret] * secret, **options)

    def decode(self, content, *words, **options):
        return self.run("decode", content, *words, **options).stdout

    def encode(self, text, **options):
        self.run("encode", text, "-o", self.output, **options)
        return self.output.read_bytes()

    def complaint(self, content):
        done = self.run("decode", content, check=False)
        assert done.returncode == 1
        return done.stderr.removeprefix(f"error: {self.source}: ")


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path)


def words(text):
    """A few of the public texts have an upstream flow's name for a downstream flow's reference."""
    return re.sub(r"/\*.*?\*/|[UD]s(?=ServiceFlowRef)", "", text).split()


def test_the_public_pairs_round_trip(files, corpus):
    binaries = sorted((corpus / "docsis").glob("*.cm"))
    assert binaries
    for path in binaries:
        binary, text = path.read_bytes(), path.with_suffix(".txt").read_text()
        assert files.encode(text) == binary, path.name
        decoded = files.decode(binary)
        assert words(decoded) == words(text), path.name
        assert files.encode(decoded) == binary, path.name


def header_check(header):
    """The CRC of X.25."""
    crc = 0xffff
    for bit in (byte >> shift for byte in header for shift in range(8)):
        crc = crc >> 1 ^ (0x8408 if (crc ^ bit) & 1 else 0)
    return crc ^ 0xffff


def test_tshark_reads_a_registration_request_with_our_settings(files, tmp_path):
    settings = files.encode("""Main {
        DownstreamFrequency 603000000; MaxCPE 0x10; CpeMacAddress 02:00:00:00:00:09;
        UsServiceFlow { UsServiceFlowRef 300; ServiceClassName "gold";
                        MaxRateSustained 4000000000; }
        DsServiceFlow { DsServiceFlowRef 2; MaxDsLatency 70000; }
        DsPacketClass { RulePriority 9; IpPacketClassifier { IpSrcAddr 192.0.2.1; DstPortEnd 443; }
                        IEEE802Classifier { VlanID 77; } } }""").rstrip(b"\0")[:-1]
    message = b"\0\0\3\1\6\0" + b"\0\1" + settings
    body = bytes(12) + struct.pack("!H", len(message)) + message
    header = struct.pack("!BBH", 0xc2, 0, len(body))
    packet = header + struct.pack("<H", header_check(header)) + body
    pcap = tmp_path / "docsis.pcap"
    pcap.write_bytes(struct.pack("=IHH4I", 0xa1b2c3d4, 2, 4, 0, 0, 65535, 143) +
                     struct.pack("=4I", 0, 0, len(packet), len(packet)) + packet)
    wanted = {"docsis_tlv." + name: value for name, value in {
        "downfreq": "603000000", "maxcpe": "16", "cpe_ether": "02:00:00:00:00:09",
        "sflow.ref": "300,2", "sflow.cname": "gold", "sflow.maxtrafrate": "4000000000",
        "sflow.max_down_lat": "70000", "clsfr.rulepri": "9", "clsfr.ip.src": "192.0.2.1",
        "clsfr.ip.dportend": "443", "clsfr.dot1q.ethertype": "77"}.items()}  # its name for the VID
    wanted["_ws.malformed"] = ""
    assert tshark(pcap, list(wanted)) == [wanted]


@pytest.mark.parametrize("typed, value", [
    ("Integer -129", -129), ("Counter32 128", 128), (f'String "{"x" * 200}"', b"x" * 200),
    ("HexString 0x00ff", b"\0\xff"), ("IPAddress 192.0.2.7", "192.0.2.7"),
    ("ObjectID .1.3.6", "1.3.6")], ids=lambda value: str(value)[:9])
def test_scapy_reads_an_snmp_object(files, typed, value):
    statement = f"SnmpMibObject .1.3.6.1.4.1.32473.200 {typed};"
    binary = files.encode(f"Main {{ {statement} }}")
    read = SNMPvarbind(binary[2:2 + binary[1]])
    assert (binary[0], read.oid.val, read.value.val) == (11, "1.3.6.1.4.1.32473.200", value)
    assert statement in files.decode(binary)


def test_every_kind_of_value(files):
    binary = signed(
        tlv(36, bytes([192, 0, 2, 1, 192, 0, 2, 2])), tlv(37, b"\0\1\1\0"), tlv(9, b'a"b'),
        tlv(22, tlv(10, tlv(1, b"\2\0\0\0\0\1\xff\xff\xff\0\0\0")),
            tlv(12, tlv(6, bytes(15), b"\1"))),
        tlv(200, b"x"), tlv(201, b"x\0"), tlv(202, b"\1\2"), tlv(203), tlv(45),
        tlv(11, tlv(0x30, tlv(6, b"\x2b\x81\x00"), tlv(0x42, b"\0\xff\xff\xff\xff"))))
    assert files.encode("""\ufeff/* é */ main{\r
        SubscriberManagementCPEIPTable 192.0.2.1, 192.0.2.2; SubMgmtFilters 1,256;
        SwUpgradeFilename "a\\"b";
        UsPacketClass{LLCPacketClassifier{DstMacAddress 02:00:00:00:00:01/ff:ff:ff:00:00:00;}
                      PcIPv6PacketClassification { PcIPv6DestAddress ::1/**/; } }
        GenericTLV TlvCode 200 TlvString "x"; GenericTLV TlvCode 201 TlvStringZero "x";
        GenericTLV TlvCode 202 TlvType Short TlvValue 258;
        GenericTLV TlvCode 203 TlvLength 0 TlvValue 0x00; DUTFiltering { }
        SnmpMibObject .1.3.128 Gauge 4294967295; }""") == binary
    text = files.decode(binary)
    assert "SnmpMibObject .1.3.128 Gauge32 4294967295;" in text and files.encode(text) == binary


VPN = tlv(5, tlv(1, b"acme"))
LONG_FLOW = tlv(200, bytes(245)) + tlv(43, CABLELABS, VPN)


@pytest.mark.parametrize("settings, shown", [
    ([tlv(199, b"\1"), tlv(24, tlv(0, b"\2"), tlv(255))], "TlvCode 199 TlvLength 1 TlvValue 0x01"),
    ([tlv(43, tlv(8, b"\0\0\x0c"), VPN)], "GenericTLV TlvCode 5 "),
    ([tlv(43, VPN, CABLELABS)], "GenericTLV TlvCode 5 "),
    ([tlv(43, tlv(8, b"\0\0\x0c"), b"\5\x99")], "GenericTLV TlvCode 43 "),
    ([tlv(3, b"\2")], "NetworkAccess: its value is 2 and must be 0 to 1"),
    ([tlv(28, b"\2")], "MaxClassifiers: its length is 1 and must be 2"),
    ([tlv(9, b"\x1b[2J*/")], "0x1b5b324a2a2f"),
    ([tlv(32, bytes(254)), tlv(32, b"\1")], "MfgCVCData 0x01;"),
    ([tlv(24, LONG_FLOW[:254]), tlv(24, LONG_FLOW[254:])], "UsServiceFlow, piece 2 of 2"),
])
def test_what_is_not_understood_is_kept(files, settings, shown):
    binary = signed(*settings)
    text = files.decode(binary)
    assert shown in text and "L2VPNEncoding" not in text
    assert files.encode(text) == binary


def test_a_split_container_is_read_as_one(files):
    binary = signed(tlv(24, LONG_FLOW[:254]), tlv(24, LONG_FLOW[254:]))
    flow, *_ = json.loads(files.decode(binary, "--json"))["tlvs"]
    assert flow["tlvs"][1]["tlvs"][1]["tlvs"] == [
        {"type": 1, "name": "VPNIdentifier", "offset": binary.index(b"\1\4acme"),
         "value": b"acme".hex()}]


@pytest.mark.parametrize("binary, complaint", [
    (b"", "offset 0: the file is empty"),
    (b"\3\1\1", "offset 3, TLV 255: the end marker is missing"),
    (b"\3\1\1\x18", "offset 3, TLV 24 (UsServiceFlow): the file ends before its length"),
    (b"\3\1\1\x18\x09\1\xff", "offset 3, TLV 24 (UsServiceFlow): its length is 9, but the file"),
    (signed(tlv(24, tlv(43, CABLELABS, tlv(5, b"\1\5acme")))), "offset 11, TLV 24.43.5.1 (VPNId"),
    (signed(tlv(24, LONG_FLOW[:254]), tlv(25, LONG_FLOW[254:])), "offset 249, TLV 24.43 "),
    (b"\3\1\1\xff\0\x12\1\1", "offset 5, TLV 18: only zeros"),
    (signed(tlv(6, bytes(16))), "offset 18, TLV 6 (CmMic): a file has only one"),
    (bytes(65536) + b"\xff", "it exceeds the limit of 64 KiB"),
    (b" " * (4 << 20) + b"Main {}", "it exceeds the limit of 4096 KiB"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_damaged_binary_is_reported_with_its_place(files, binary, complaint):
    assert files.complaint(binary).startswith(complaint)


@pytest.mark.parametrize("statement, complaint", [
    ("Netwerk 1;", 'unknown name "Netwerk"'), ("NetworkAccess 2;", "from 0 to 1"),
    ("MaxCPE 0;", "must be 1 to 254"), ("MaxCPE -1;", "a number"), ("MaxCPE 1 }", "expected ;"),
    ("TftpTimestamp 18446744073709551617;", "a number"), ("TftpModemAddress ::1;", "IPv4"),
    ("SubMgmtControl 0x01020;", "pairs of hex"), ("SubMgmtControl 0x01;", "must be 3"),
    ('SwUpgradeFilename "a;', "not closed"), ("/* a", "never closed"), ("\x1b[2J", "control"),
    ('SwUpgradeFilename "a\\n";', "escape"), ("} MaxCPE 1;", "nothing after"),
    ("UsServiceFlow 1;", "expected {"), ("CmMic 0x00;", "added by the encoder"),
    ("GenericTLV TlvCode 9 TlvLength 2 TlvValue 0x01;", "must be 2"),
    ("GenericTLV TlvCode 24 TlvLength 2 TlvValue 0x0102;", "TLV 24.1"),
    ("SnmpMibObject sysName.0 String \"a\";", "in numbers"),
    (f"MfgCVCData 0x{'00' * 256};", "255 bytes"), (f"MfgCVCData 0x{'00' * 9999};", "255 bytes"),
    (f"PHS {{ PHSField 0x{'00' * 254}; }}", "PHS holds 256 bytes"), ("PHS {" * 999, "16 deep"),
    ("MaxCPE 1;" * 22000, "64 KiB"),
], ids=lambda value: value[:20])
def test_a_fault_in_a_text_is_reported_with_its_line(files, statement, complaint):
    files.output.write_text("old")
    done = files.run("encode", f"Main {{ /*\n*/\n{statement}\n}}", "-o", files.output, check=False)
    assert done.returncode == 1 and re.match(r"/\S+:3: ", done.stderr) and complaint in done.stderr
    assert files.output.read_text() == "old"


def test_both_mics_are_checked(files):
    def states(binary, **options):
        done = files.run("decode", binary, "--json", check=False, **options)
        return *map(json.loads(done.stdout).get, ("cm_mic", "cmts_mic")), done.returncode

    # The CMTS MIC covers TLV 26 after 29, and TLV 65 only through the CM MIC.
    good = signed(tlv(26), tlv(29, b"\1"), tlv(65, tlv(1, b"\1")))
    assert states(good) == ("good", "good", 0)
    assert states(good, secret=False) == ("good", "unchecked", 0)
    assert states(good.replace(b"\x41\3\1\1\1", b"\x41\3\1\1\0")) == ("bad", "good", 1)
    assert states(b"\3\1\1\xff", secret=False) == ("absent", "absent", 0)
    assert states(files.encode("Main { }", secret=False)) == ("good", "absent", 1)
    files.secret.write_text("another")
    assert states(good) == ("good", "bad", 1)
    files.secret.write_text("\n")
    assert "empty" in files.complaint(good)


def extended(types, *settings, algorithm=1):
    """A file whose CMTS MIC is the extended one, over the settings of these types."""
    bitmap = sum(1 << 71 - kind for kind in types).to_bytes(9, "big")
    settings += (tlv(43, CABLELABS, tlv(6, tlv(1, algorithm), tlv(2, bitmap))),)
    settings += (tlv(6, hashlib.md5(b"".join(settings)).digest()),)
    covered = b"".join(one for one in settings if one[0] in types)
    return b"".join(settings) + tlv(7, hmac.digest(b"DOCSIS", covered, "md5")) + b"\xff"


def test_the_extended_mic_must_cover_all_that_registration_reads(files):
    def verdict(binary):
        shown = json.loads(files.decode(binary, "--json", check=False))
        return shown["cmts_mic"], files.run("check", binary, check=False).returncode

    settings = tlv(65, tlv(1, 1)), tlv(3, 1), tlv(9, "image")
    needed = set(range(1, 66)) - {6, 7, 9}
    assert verdict(extended(needed, *settings)) == ("good", 0)
    assert verdict(extended({6}, *settings)) == ("good", 0)
    # The file has no TLV 18 or 60, but they may have been taken out.
    for types in *(needed - {kind} for kind in (18, 43, 60, 65)), set():
        assert verdict(extended(types, *settings)) == ("partial", 1)
    assert "leaves out" in files.complaint(extended({3, 43}, *settings))
    for algorithm in 2, 43:
        assert verdict(extended({6}, *settings, algorithm=algorithm)) == ("bad", 1)
    explicit = signed(tlv(43, CABLELABS, tlv(6, tlv(1, 1), tlv(2, 0x10), tlv(3, bytes(16)))))
    assert verdict(explicit) == ("good", 0)
    assert files.encode(files.decode(explicit)) == explicit
    files.secret.write_text("another")
    assert verdict(extended({6}, *settings)) == ("bad", 1)


def test_the_manuals_example_is_encoded(files):
    example = re.search(r"```\n(Main.*?)```", (ROOT / "docs/docsis.md").read_text(), re.S)[1]
    assert tlv(43, CABLELABS, tlv(5, tlv(1, b"acme"), tlv(2, tlv(2, b"\0\x11")))) in files.encode(
        example)


def test_a_text_in_utf_16_is_named_as_such(files):
    assert "UTF-16" in files.complaint("\ufeffMain { NetworkAccess 1; }".encode("utf-16-le"))
