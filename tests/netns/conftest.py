"""Fixtures that hand out labs, and the hook that shows the daemons' logs when a test fails."""
import os
import signal
from pathlib import Path

import pytest

pytest.register_assert_rewrite("netlab")

from netlab import Lab  # noqa: E402


def pytest_configure():
    if os.geteuid() != 0:
        raise pytest.UsageError("these tests make network namespaces; run them as root")
    # Being terminated then tears the labs down, as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # A background job starts with SIGINT ignored, and what the tests start would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def lab():
    """An empty lab for one test."""
    with Lab() as made:
        yield made


@pytest.fixture(scope="module")
def module_lab():
    """An empty lab for a module's own fixture to fill, where many tests can share one daemon."""
    with Lab() as made:
        yield made


@pytest.fixture(scope="module")
def module_net(request, module_lab):
    """The one instance of the class Net that the test's module defines."""
    return request.module.Net(module_lab)


@pytest.fixture
def net(module_net):
    """That, once it has settled from what the test before did to it."""
    module_net.settle()
    return module_net


@pytest.fixture
def relay(line):
    """The relay of the module's `line`, a netlab.measuring.Line, for one test to meddle with."""
    with line.relay.meddling() as made:
        yield made


@pytest.fixture(scope="session")
def corpus():
    """The folder of public captures and modem files."""
    if not os.environ.get("CORPUS"):
        pytest.skip("CORPUS does not name a folder of public captures")
    return Path(os.environ["CORPUS"])


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    report = (yield).get_result()
    if report.failed:
        for live in Lab.live:
            report.sections += [(f"log of {pe.name}", pe.log()[-6000:]) for pe in live.pes]
