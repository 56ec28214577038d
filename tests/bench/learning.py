"""How fast MACs are learned, what a full table takes, and how long aging holds the event loop."""

import json
import os
import time
from contextlib import ExitStack
from pathlib import Path

from .cases import Forwarding, FullTable, Learning
from .daemon import PATIENCE_S, Config, Daemon
from .forwarding import UNIT
from .network import Circuit
from .report import Figure, ratios
from .rigs import Bridge, Plain, Rig
from .system import BenchError, other_core, run
from .testbed import Traffic
from .turns import timed_turns

HOSTS, SERVER, BYSTANDER = Circuit(0), Circuit(1), Circuit(2)  # the last is there to catch floods
MAC_TABLES = ("macs", "backbone_macs", "spilled")
AGING_S = 5


class EmptyBridge(Bridge):
    def learn(self) -> None:
        self.host.ip(["link set br0 type bridge fdb_flush"])


class EmptyL2vpnd(Plain):
    def learn(self) -> None:
        self.daemon.control("clear", "macs")


class Forgetful(EmptyL2vpnd):
    def config(self) -> Config:
        config = super().config()
        config["services"]["bench"]["mac"]["aging"] = f"{AGING_S}s"
        return config


def lan(macs: int) -> Forwarding:
    return Forwarding("", "", "e-lan", [HOSTS, SERVER, BYSTANDER], {}, macs=macs)


def learning_rate(rig: Rig, macs: int, order: int) -> float:
    """Afterwards a frame goes to each MAC, and the run is void if one is flooded."""
    rig.learn()
    rig.send(Traffic(SERVER, None, 1), order, seconds=0)
    spent_s = rig.send(Traffic(HOSTS, SERVER, macs, one_destination=True), order, 0).counted_s
    rig.send(Traffic(SERVER, HOSTS, macs, one_source=True), order, seconds=0)
    return macs / spent_s / 1e6


def measure(case: Learning, rounds: int, cpu: int) -> list[Figure]:
    with ExitStack() as stack:
        rigs = {"bridge": EmptyBridge(lan(2 * case.macs), cpu, stack),
                "l2vpnd": EmptyL2vpnd(lan(case.macs + 1), cpu, stack)}
        rates: dict[str, list[float]] = {name: [] for name in rigs}
        for turn in range(rounds):
            for name, rig in rigs.items():
                rates[name].append(learning_rate(rig, case.macs, turn))
    return [*(Figure(name, UNIT, rates[name]) for name in rates),
            Figure("l2vpnd / bridge", "x", ratios(rates["l2vpnd"], rates["bridge"]),
                   at_least=case.ratio)]


def megabytes(pins: list[Path]) -> float:
    maps = (json.loads(run("bpftool", "--json", "map", "show", "pinned", pin)) for pin in pins)
    return sum(int(each["bytes_memlock"]) for each in maps) / 1e6


def wait_until_empty(daemon: Daemon) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while daemon.macs("bench"):
        if time.monotonic() > deadline:
            raise BenchError("the MACs did not age out")
        time.sleep(0.2)


def fill(rig: Plain, macs: int, order: int) -> None:
    rig.learn()
    rig.send(Traffic(HOSTS, None, macs), order, seconds=0)


def measure_aging(macs: int, rounds: int, cpu: int) -> list[float]:
    """The longest turn of the event loop, in each round, from a full table to an empty one."""
    held = []
    with ExitStack() as stack:
        rig = Forgetful(lan(macs), cpu, stack)
        stack.callback(os.sched_setaffinity, 0, os.sched_getaffinity(0))
        os.sched_setaffinity(0, {other_core(cpu)})
        for turn in range(rounds):
            fill(rig, macs, turn)
            with timed_turns(rig.daemon.process.pid, rig.host.folder) as turns_ms:
                if rig.daemon.macs("bench") != macs:
                    raise BenchError("MACs aged out before the timing began")
                wait_until_empty(rig.daemon)
            held.append(max(turns_ms))
    return held


def measure_full_table(case: FullTable, rounds: int, cpu: int) -> list[Figure]:
    refused = []
    with ExitStack() as stack:
        rig = EmptyL2vpnd(lan(case.macs), cpu, stack)
        for turn in range(rounds):
            fill(rig, case.macs, turn)
            refused.append(float(case.macs - rig.daemon.macs("bench")))
        tables = list(rig.host.pins.glob("l2vpnd/tables-*/*"))
        own_mb = megabytes([pin for pin in tables if pin.name in MAC_TABLES])
        all_mb = megabytes(tables)
    return [Figure("MACs refused", "", refused, at_most=0),
            Figure("the MAC table's maps", "MB", [own_mb], at_most=case.table_mb),
            Figure("all maps", "MB", [all_mb]),
            Figure("longest hold while aging", "ms", measure_aging(case.macs, rounds, cpu),
                   at_most=case.hold_ms)]
