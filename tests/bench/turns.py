"""How long each turn of an event loop takes, by the kernel's trace of its waits."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .system import BenchError, run

WOKE, WAITS = "syscalls:sys_exit_epoll_wait", "syscalls:sys_enter_epoll_wait"


def turns_ms(trace: Path) -> Iterator[float]:
    lines = run("perf", "script", "--ns", "--fields", "time,event", "--input", trace).splitlines()
    woke_s = None
    for line in lines:
        time_s, event = (word.rstrip(":") for word in line.split())
        if event == WOKE:
            woke_s = float(time_s)
        elif woke_s is not None:
            yield 1000 * (float(time_s) - woke_s)


@contextmanager
def timed_turns(thread: int, folder: Path) -> Iterator[list[float]]:
    """The list is filled afterwards. It is time on the wall, so it includes any preemption."""
    trace, turns = folder / "turns.data", list[float]()
    (orders_out, orders_in), (answers_out, answers_in) = os.pipe(), os.pipe()
    command = ["perf", "record", "--quiet", "--no-buildid", "--mmap-pages", "8M", "--tid",
               str(thread), "--event", f"{WOKE},{WAITS}", "--output", str(trace), "--delay", "-1",
               "--control", f"fd:{orders_out},{answers_in}"]
    with (subprocess.Popen(command, pass_fds=(orders_out, answers_in)) as perf,
          open(orders_in, "wb", buffering=0) as orders, open(answers_out, "rb") as answers):
        os.close(orders_out)
        os.close(answers_in)
        orders.write(b"enable\n")
        if not answers.readline():
            raise BenchError("perf cannot trace system calls")
        try:
            yield turns
        finally:
            orders.write(b"stop\n")
            perf.wait()
    if perf.returncode:
        raise BenchError("perf record failed")
    turns += turns_ms(trace)
    if not turns:
        raise BenchError("perf saw no turn of the event loop")
