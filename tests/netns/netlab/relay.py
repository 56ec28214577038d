"""A core link that loses and delays frames on purpose, for kernels without netem."""
import collections
import contextlib
import select
import time

from .host import Host
from .lab import CORE_MTU


class Way:
    """One direction of a relay. Customers' frames are seen without their label and control word."""

    HEADER = 22

    def __init__(self, source, target):
        self.source, self.target = source, target
        self.waiting = collections.deque()
        self.reset()

    def reset(self):
        self.delay_s = 0
        self.drops = lambda inner: False
        self.passed, self.dropped = [], []

    def drop_numbered(self, kind, numbers):
        """Of the frames for which `kind` is true, drops those with these numbers, from 1."""
        seen = []

        def drops(inner):
            return kind(inner) and (seen.append(inner) or len(seen) in numbers)

        self.drops = drops

    def step(self):
        """Returns how long the next frame still has to wait, or None."""
        while (one := self.source.poll()) is not None:
            if one[12:14] != b"\x88\x47":
                self.target.send(one)
            elif self.drops(one[self.HEADER:]):
                self.dropped.append(one)
            else:
                self.waiting.append((time.monotonic() + self.delay_s, one))
        while self.waiting and self.waiting[0][0] <= time.monotonic():
            self.passed.append(self.waiting.popleft()[1])
            self.target.send(self.passed[-1])
        return max(self.waiting[0][0] - time.monotonic(), 0) if self.waiting else None


class Relay:
    """Joins two PEs as Lab.connect() does. `forward` leads from the first to the second."""

    def __init__(self, lab, a, b):
        ends = [Host(lab, f"relay-{pe.name}", lab.new_mac()) for pe in (a, b)]
        for end, pe, other in zip(ends, (a, b), (b, a)):
            end.plug(pe, f"to-{other.name}", CORE_MTU)
            pe.core_ports.append(end.port)
            # The PE's own packets are passed on as they are read, so they need their checksums.
            pe.run("ethtool", "-K", end.port, "tx", "off")
        lab.route_between(a, ends[0].port, b, ends[1].port)
        self.forward, self.backward = self._ways = Way(*ends), Way(*ends[::-1])
        lab.repeat(self._step)

    def _step(self):
        waits = [wait for way in self._ways if (wait := way.step()) is not None]
        select.select([way.source.tap for way in self._ways], [], [], min([0.05, *waits]))

    @contextlib.contextmanager
    def meddling(self):
        """The block begins with empty lists of frames, and leaves a faultless link behind."""
        for way in self._ways:
            way.reset()
        try:
            yield self
        finally:
            for way in self._ways:
                way.reset()
