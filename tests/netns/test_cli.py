"""Both programs' command lines, the tables, the completion and the manual's accuracy."""
import json
import re
import unicodedata

import pytest

from netlab import (BUILD, MAC_A, MAC_B, MAC_C, ROOT, circuit, elan, eline, frame, l2vpnctl,
                    pseudowire, run, tagged, wait_for)
from netlab.control import completions, on_terminal

DESCRIPTION = "Zürich 東京"


@pytest.fixture(scope="module")
def pe(module_lab):
    pe = module_lab.pe()
    pe.a, pe.b, router = module_lab.host(pe, "a"), module_lab.host(pe, "b"), module_lab.router(pe)
    pe.start({"acme": eline(office=circuit("a", 100), far=pseudowire(router, 1001, 1002),
                            description=DESCRIPTION),
              "lan": elan(a=circuit("a", 200), b=circuit("b", static_macs=[MAC_C])),
              "lost": eline(here=circuit("a", 300, ["5-9", 20]),
                            there=pseudowire("198.51.100.9", 2001, 2002))})
    pe.wait_up("acme", "lan")
    return pe


def commands():
    """Each command's words, from the overview."""
    section = l2vpnctl("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    return re.findall(r"^  ([a-z][\w-]*(?: [a-z][\w-]*)*)", section, re.M)


def options(*command):
    return set(re.findall(r"^ +(?:-., )?(--[a-z-]+)", run(*command, "--help").stdout, re.M))


@pytest.mark.parametrize("line, complaint", [
    ("", "no command"), ("frobnicate", "frobnicate"), ("show", "services, macs"),
    ("show nothing", "one of"), ("show ports extra", "extra"), ("check", "FILE"),
    ("clear macs a b c", '"c"'), ("--nope show ports", "--nope"), ("-x", "-x"),
    ("show ports --socket", "needs a value"), ("show ports --confirm 1s", "--confirm"),
    ("apply f --confirm 60", "unit"), ("apply f --confirm 0s", "1ms"),
    ("apply f --confirm 25h", "24h"), ("apply f --confirm nans", "unit"), ("top -c 0", "--count"),
    ("monitor -c 1 -c 2", "twice"), ("trace a --vlan 4096", "4095"),
    ("trace a --hex 00 --vlan 1", "one way"), ("trace a --hex 00 --dscp 1", "one way"),
    ("trace a --pcp 1", "each tag"), ("trace a --vlan 1 --pcp 8", "up to 7"),
    ("trace a --vlan 1 --dei 1,1", "each tag"), ("trace a --dscp 64", "63"),
    ("trace a --src-ip 192.0.2.1 --dst-ip ::1", "both"), ("trace a --dst-ip 192.0.2", "address"),
    ("trace a --protocol pigeon", "pigeon"), ("trace a --protocol 1 --dst-port 1", "have ports"),
    ("trace a --dscp 1 --type 1", "--type"), ("trace a --dscp 1 --size 27", "from 28"),
    ("trace a --traffic-class 1", "need --labels"), ("show groups x", '"x"'),
    ("show bgp --family routes", "show takes one of"),
])
def test_wrong_usage_exits_with_2(line, complaint, tmp_path):
    done = l2vpnctl("--socket", tmp_path / "none", *line.split(), check=False)
    assert (done.returncode, done.stdout) == (2, "")
    assert complaint in done.stderr and "--help" in done.stderr


@pytest.mark.parametrize("words", [["--nope"], ["-c"], ["file.yaml"]])
def test_wrong_usage_of_the_daemon(pe, words):
    done = pe.l2vpnd(*pe.arguments(), *words, check=False)
    assert done.returncode == 2 and words[0] in done.stderr


@pytest.mark.parametrize("program", ["l2vpnd", "l2vpnctl"])
def test_help_and_version(program):
    assert "Examples:" in run(BUILD / program, "--help").stdout
    assert re.fullmatch(rf"{program} \d+\.\d+\.\d+\n", run(BUILD / program, "--version").stdout)


def test_every_example_in_the_help_is_good_usage(tmp_path):
    for command in commands():
        text = l2vpnctl(*command.split(), "--help").stdout
        assert max(map(len, text.splitlines())) <= 100
        examples = re.findall(rf"^  l2vpnctl ({command}[^|>\n]*)", text, re.M)
        assert examples, command
        for example in examples:
            done = l2vpnctl("--socket", "none", *example.split(), check=False, cwd=tmp_path)
            assert done.returncode in (0, 1), done.stderr


def test_no_daemon(tmp_path):
    done = l2vpnctl("--socket", tmp_path / "none", "show", "ports", "--json", check=False)
    assert (done.returncode, done.stdout) == (1, "")
    assert f"{tmp_path}/none" in done.stderr and "running" in done.stderr


def test_check(tmp_path):
    file = tmp_path / "pe.yaml"
    file.write_text("version: 1\nservices: {s: {type: e-lan, circuits: {a: {port: absent}}}}\n")
    assert l2vpnctl("check", file).stdout == "Valid: 1 service on 1 port.\n"
    file.write_text("version: 1\nservics: {}\nrouter-id: x\n")
    done = l2vpnctl("check", file, "--json", check=False)
    assert done.returncode == 1
    assert [line.split(" ")[0] for line in done.stderr.splitlines()] == [f"{file}:2:", f"{file}:3:"]
    assert json.loads(done.stdout) == {"valid": False, "errors": done.stderr.splitlines(),
                                       "warnings": []}


def test_schema():
    assert "services" in json.loads(l2vpnctl("schema").stdout)["properties"]
    assert re.search(r"^\|.*in-label", l2vpnctl("schema", "--markdown").stdout, re.M)


def test_a_full_disk_is_an_error():
    done = run("sh", "-c", '"$0" schema >/dev/full', BUILD / "l2vpnctl", check=False)
    assert done.returncode == 1 and "cannot write" in done.stderr


def test_options_may_stand_anywhere(pe):
    socket = ["--socket", pe.socket_path]
    lines = [[*socket, "--json", "show", "ports"], ["show", "--json", "ports", *socket],
             ["--json", f"--socket={pe.socket_path}", "--", "show", "ports"]]
    assert [json.loads(l2vpnctl(*line).stdout) for line in lines] == 3 * [pe.json("show", "ports")]


def test_services_as_json(pe):
    pe.ctl("clear", "counters")
    acme, lan, lost = pe.show("services")
    idle = {"state": "up", "reason": None, "rx_packets": 0, "rx_bytes": 0, "tx_packets": 0,
            "tx_bytes": 0}
    assert acme.items() >= {"name": "acme", "type": "e-line", "state": "up", "reason": None,
                            "description": DESCRIPTION}.items()
    far, office = acme["members"]
    assert office.items() >= {"name": "office", "kind": "circuit", "vlan": "100", **idle}.items()
    assert far.items() >= {"name": "far", "kind": "pseudowire", "in_label": 1001,
                           "out_label": 1002, **idle}.items()
    assert (lan["type"], lost["state"]) == ("e-lan", "down")
    here, there = lost["members"]
    assert here["inner_vlan"] == "5-9,20"
    assert (there["in_label"], there["out_label"]) == (2001, 2002)
    assert "198.51.100.9" in there["reason"]


@pytest.mark.parametrize("line", ["show services x", "show macs x", "show drops x", "clear macs x",
                                  "clear macs lan x", "top x", "trace x", "capture lan x",
                                  "show meters x", "show filters x", "show multicast x",
                                  "clear blocks x", "clear blocks lan x"])
def test_unknown_names_are_refused(pe, line):
    done = pe.ctl("--json", *line.split(), check=False)
    assert (done.returncode, done.stdout) == (1, "") and '"x"' in done.stderr


def test_a_name_cannot_command_the_terminal(pe):
    done = pe.ctl("show", "services", "\x1b[2J\udcff", check=False)
    assert done.returncode == 1 and r"\x1b[2J\xff" in done.stderr


def test_macs_and_clearing_them(pe):
    def learn():
        pe.a.send(tagged(frame(src=MAC_A), 200))
        pe.b.send(frame(MAC_A, MAC_B))
        wait_for(lambda: len(pe.macs("lan")) == 3)

    learn()
    rows = [line.split()[:4] for line in pe.ctl("show", "macs").stdout.splitlines()]
    assert rows == [["SERVICE", "MAC", "MEMBER", "ORIGIN"], ["lan", MAC_A, "a", "learned"],
                    ["lan", MAC_B, "b", "learned"], ["lan", MAC_C, "b", "static"]]
    assert all(isinstance(row["age_seconds"], int) for row in pe.show("macs"))
    assert pe.json("show", "macs", "acme") == {"macs": []}
    pe.ctl("clear", "macs", "lan", "a")
    assert pe.macs("lan") == {MAC_B: "b", MAC_C: "b"}
    learn()
    assert pe.json("clear", "macs") == {}
    assert pe.macs("lan") == {MAC_C: "b"}


def test_drops_and_clearing_them(pe):
    pe.ctl("clear", "counters")
    assert pe.json("show", "drops") == {"drops": []}
    with pe.dropping("l2cp-filtered", 2):
        pe.b.send(*2 * [frame("01:80:c2:00:00:01")])
    assert re.search(r"^l2cp-filtered +2  A Layer 2", pe.ctl("show", "drops").stdout, re.M)
    (row,) = pe.show("drops", "lan")
    assert row.items() >= {"member": "b", "reason": "l2cp-filtered", "packets": 2}.items()
    assert pe.show("drops", "--members") == [row] and pe.show("drops", "acme") == []
    pe.ctl("clear", "counters")
    assert pe.ctl("show", "drops").stdout == pe.ctl("show", "drops", "lan").stdout == "No drops.\n"


def test_the_services_table(pe):
    lines = pe.ctl("show", "services").stdout.splitlines()
    rows = [line for line in lines if not line.startswith("    ")]
    assert {row[lines[0].index("STATE"):].split()[0] for row in rows} == {"STATE", "up", "down"}
    assert rows[1].endswith(DESCRIPTION) and "a vlan 300 inner 5-9,20" in rows[-2]
    assert lines[-1].strip() == pe.member("lost", "there")["reason"]
    assert not any(unicodedata.category(c) == "Cc" for line in lines for c in line)


def test_color_is_for_terminals_only(pe):
    assert "\x1b[31mdown" in on_terminal(pe, "show", "services")[0]
    assert "\x1b" not in on_terminal(pe, "show", "services", NO_COLOR="1")[0]
    assert "\x1b" not in on_terminal(pe, "show", "services", TERM="dumb")[0]
    assert "\x1b" not in on_terminal(pe, "show", "services", "--json")[0]


def test_status(pe):
    assert pe.json("show", "status").items() >= {
        "pid": pe.process.pid, "config": str(pe.config_file), "services": 3, "ports": 3,
        "confirm_within_seconds": None, "can_undo": False}.items()
    assert str(pe.pin_dir) in pe.ctl("show", "status").stdout


@pytest.mark.parametrize("line, offered", [
    ("c", {"clear", "check", "confirm", "capture"}),
    ("--json clear ", {"bgp", "macs", "blocks", "counters", "evpn", "modems"}),
    ("show services l", {"lan", "lost"}), ("clear macs acme ", {"office", "far"}),
    ("trace --vlan 1 ", {"a", "b", "core"}), ("apply --c", {"--confirm"}), ("show ports ", set()),
    ("check l2vpnd.y", {"l2vpnd.yaml"}), ("capture -w l2vpnd.y", {"l2vpnd.yaml"}),
    ("doctor --pin-dir = l2vpnd.y", {"l2vpnd.yaml"}), ("apply --confirm ", set()),
])
def test_completion(pe, line, offered):
    assert completions(pe, line) == offered


def rendered(page):
    path = ROOT / "docs/man" / page
    run("mandoc", "-Tlint", "-Wwarning", path)
    return re.sub(".\b", "", run("mandoc", "-Tascii", "-Owidth=200", path).stdout)


def test_the_manuals_name_every_command_and_option():
    wanted = set(commands()).union(*(options(BUILD / "l2vpnctl", *command.split())
                                     for command in ["", *commands()]))
    for text in rendered("l2vpnctl.8"), (ROOT / "docs/cli.md").read_text():
        assert {word for word in wanted if word not in text} == set()
    for text in rendered("l2vpnd.8"), (ROOT / "docs/cli.md").read_text():
        assert {word for word in options(BUILD / "l2vpnd") if word not in text} == set()


def test_the_files_manual_names_every_key():
    def keys(node):
        children = node.values() if isinstance(node, dict) else node
        own = node.get("properties", ()) if isinstance(node, dict) else ()
        return set(own).union(*(keys(one) for one in children if isinstance(one, (dict, list))))

    words = set(re.findall(r"[a-z0-9-]+", rendered("l2vpnd.yaml.5")))
    assert keys(json.loads(l2vpnctl("schema").stdout)) - words <= {"<<"}


def test_the_manual_has_every_drop_reason_in_the_programs_words():
    listed = re.findall(r'X\(\w+, "(.*)", "(.*)"\)', (ROOT / "include/drops.h").read_text())
    section = (ROOT / "docs/troubleshooting.md").read_text().split("## Drop reasons")[1]
    assert listed and re.findall(r"^\| `(.*?)` \| (.*?) \|", section, re.M) == listed
