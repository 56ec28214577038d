"""The manual, as a reader follows it: its links, its commands, and its example of a test."""
import re
import shlex

import pytest

from netlab import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
# What ends the commands that would run until they are stopped, or for long.
BOUNDS = {"monitor": "--duration 10ms", "capture": "--duration 10ms", "top": "--count 1",
          "oam y1564": "--tests cir --step 1s"}
UNKNOWN = re.compile(r"(?i)there is no (service|port)|has no (member|port|MEP)|no such file")


def blocks(page, language=r"\w*"):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```$", page.read_text())


def anchors(page):
    prose = re.sub(r"(?ms)^```.*?^```$", "", page.read_text())
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
            for title in re.findall(r"(?m)^#+ (.*)", prose)}


def examples(page):
    """The page's whole configurations, without its fragments."""
    return [text for text in blocks(page, "yaml") if text.startswith("version")]


def commands(page):
    lines = re.findall(r"(?m)^(?:\w*\$ )?(?:sudo )?(?:build/)?l2vpnctl ([a-z][^|#>\n]*)",
                       "".join(blocks(page)))
    return [shlex.split(line) for line in lines]


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []


@pytest.fixture(scope="module")
def pe(module_lab):
    pe = module_lab.pe()
    for number in range(1, 5):
        module_lab.host(pe, f"eth{number}", mtu=1600)
    pe.start({})
    # The files that the reader is told to make.
    (modem,) = (text for text in blocks(ROOT / "docs/docsis.md", "") if text.startswith("Main"))
    (pe.directory / "cm1.txt").write_text(modem)
    (pe.directory / "secret").write_text("s3cret\n")
    pe.ctl(*"docsis encode cm1.txt -o cm1.cm --secret-file secret".split(), cwd=pe.directory)
    for name in "pe1.yaml", "new.yaml":
        (pe.directory / name).write_text(examples(ROOT / "README.md")[0])
    pe.ctl("capture", "--duration", "10ms", "--write", pe.directory / "drops.pcapng")
    return pe


def test_every_example_is_valid_without_a_warning(pe):
    file, messages = pe.directory / "example.yaml", {}
    for page in PAGES:
        for number, text in enumerate(examples(page)):
            file.write_text(text)
            done = pe.ctl("check", file, check=False)
            messages[page.name, number] = done.returncode, done.stderr
    assert set(messages.values()) == {(0, "")}, messages


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda p: p.name)
def test_the_commands_run_on_the_page_s_own_example(pe, page):
    """One may fail for want of a far end, but not for its words or the names in it."""
    pe.reload([*examples(page), (ROOT / "docs/examples/e-line.yaml").read_text()][0])
    for words in commands(page):
        bound = BOUNDS.get(words[0]) or BOUNDS.get(" ".join(words[:2]), "")
        words = [word.removeprefix("/etc/l2vpnd/") for word in words] + bound.split()
        done = pe.ctl(*words, check=False, cwd=pe.directory, errors="replace")
        assert done.returncode != 2 and not UNKNOWN.search(done.stderr), (words, done.stderr)


def test_the_example_of_a_test_passes(lab):
    (example,) = blocks(ROOT / "CONTRIBUTING.md", "python")
    defined = {}
    exec(example, defined)
    defined["test_two_hosts_talk"](lab)
