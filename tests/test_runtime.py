"""Caches, threads and progress."""

import os

import pytest

from finco_kernel.runtime import disk, work


def test_a_cached_file_that_others_could_have_written_is_not_read(tmp_path, monkeypatch):
    disk.write_checked(path := tmp_path / "code", b"mine")
    assert disk.read_checked(path) == b"mine"
    path.chmod(0o666)
    assert disk.read_checked(path) is None
    disk.write_checked(path, b"again")
    assert disk.read_checked(path) == b"again"
    monkeypatch.setattr(os, "geteuid", lambda: path.stat().st_uid + 1)
    assert disk.read_checked(path) is None


def test_nonsense_behind_a_true_checksum_is_as_if_absent(tmp_path):
    disk.keep("key", {}, tmp_path)
    disk.write_checked(next(tmp_path.iterdir()), b"nonsense")
    assert disk.recall("key", tmp_path) is None


def test_threads_keep_to_the_processor_quota(monkeypatch):
    monkeypatch.delenv("FINCO_THREADS", raising=False)
    monkeypatch.setattr("loky.cpu_count", lambda: 37)
    monkeypatch.setattr(work, "_cores", work._cores.__wrapped__)
    assert work.thread_count() == 37


@pytest.mark.parametrize(("patience", "shown"), [(-1, True), (1000, False)])
def test_slow_work_shows_its_progress(monkeypatch, capsys, patience, shown):
    monkeypatch.setattr(work, "SLOW_S", patience)
    with work.progress_if_slow("Thinking"):
        work.checkpoint(0.5)
    assert ("Thinking" in capsys.readouterr().err) == shown


def test_a_part_reports_its_share_of_the_whole():
    shares = []
    with work.watching(shares.append), work.part_of(0.5, 0.25):
        work.checkpoint(0.5)
    assert shares == [0.625]
