"""Skipped tests are named loudly, and in CI they are a failure.

This file also puts its folder on the path, so that any test may `import score`.
"""

import os

import pytest
from snapshots import Snapshots

SLOW = {  # files that `make quick` leaves out, besides the browser's
    "lesson_physics",
    *("lessons", "manual", "random_use", "documents", "bursts", "install", "handouts"),
    *("gas", "laboratory", "laboratory_view", "electrons", "electron_uses", "turning"),
}


def pytest_addoption(parser):
    parser.addoption("--record", action="store_true", help="write new and better snapshots")


@pytest.fixture(scope="session")
def snapshots(request, tmp_path_factory):
    lock = tmp_path_factory.getbasetemp().parent / "snapshots.lock"
    return Snapshots(request.config.getoption("--record"), lock)


def _skipped(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    return reporter.stats.get("skipped", []) if reporter else []


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """On two cores, one process has the browser, and a file's tests share their caches."""
    for item in items:
        group = "browser" if item.path.parent.name == "browser" else item.path.name
        item.add_marker(pytest.mark.xdist_group(group))
        if group == "browser" or item.path.stem.removeprefix("test_") in SLOW:
            item.add_marker(pytest.mark.slow)


def pytest_terminal_summary(terminalreporter, config):
    if skipped := _skipped(config):
        terminalreporter.section(f"{len(skipped)} TESTS DID NOT RUN", "!", red=True, bold=True)
        for report in skipped:
            terminalreporter.line(f"{report.nodeid}: {report.longrepr[-1]}")


def pytest_sessionfinish(session):
    if os.environ.get("CI") and _skipped(session.config) and not session.exitstatus:
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture
def no_solver(monkeypatch, tmp_path):
    """Explorers work in an empty folder, and solve nothing on a grid unless they are asked to."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("finco_widgets.controller.ASK_AFTER_S", -1)
