"""Several files as one input, and gathers read in any order."""

import errno
import gzip
import io
import os
import tempfile

import numpy as np
import pytest

from seistool import api, report
from seistool.api import Repairs, SeistoolError
from seistool.streaming import store
from seistool.streaming.joined import Joined
from seistool.streaming.source import open_source
from seistool.streaming.store import Store
from testbed.segy_files import BASE, parse, segy, traces


def open_joined(paths):
    return Joined(
        list(map(str, paths)), lambda path, counted: api.open_source(path, counted=counted)
    )


@pytest.fixture
def shots(tmp_path):
    """Forty files of one shot each, of two lengths and two formats, and their padded samples."""
    paths, wanted = [], np.zeros((40, 8, 64), np.float32)
    for index in range(40):
        samples = (index + 1) * BASE[:, : 48 if index % 3 == 0 else 64]
        paths.append(tmp_path / f"{index}")
        paths[-1].write_bytes((segy, traces)[index % 2](samples, words={9: ("i", index)}))
        wanted[index, :, : samples.shape[1]] = samples
    return paths, wanted


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="counts open files in /dev/fd")
def test_many_files_are_one_stream_with_one_open_at_a_time(shots):
    paths, wanted = shots
    before = len(os.listdir("/dev/fd"))
    with pytest.warns(api.SeistoolWarning, match="padded with zeros to 64"):
        source = open_joined(paths)
        for gather, samples in zip(source.gathers(), wanted, strict=True):
            assert len(os.listdir("/dev/fd")) <= before + 1
            np.testing.assert_array_equal(gather.samples, samples)
    assert source.trace_count == 320


@pytest.mark.parametrize("is_compressed", [False, True])
def test_a_store_reads_files_in_place_and_copies_the_rest(is_compressed, shots):
    paths, wanted = shots
    if is_compressed:
        paths[5].write_bytes(gzip.compress(paths[5].read_bytes()))
    with report.collecting():
        source = open_joined(paths)
        source.scale(-2)
        pairs = (gather.with_headers(fldr=gather.header("fldr") // 2) for gather in source.blocks())
        held = Store(api.Gather.split(api.concatenate(list(pairs))), origin=source)
    assert held._file.seek(0, 2) == 320 * (240 + 256 * is_compressed)
    for index in (19, 0, 7, -2):
        np.testing.assert_array_equal(held[index].samples, -2 * wanted.reshape(20, 16, 64)[index])
        assert set(held[index].headers["fldr"]) == {index % 20}


def test_what_a_file_needed_is_said_once_however_often_it_is_read(tmp_path):
    (tmp_path / "nan").write_bytes(segy(np.where(np.arange(64) == 5, np.nan, BASE)))
    with report.collecting() as said:
        source = open_source(tmp_path / "nan", Repairs(zero_nan=True))
        held = Store(source.gathers(), origin=source)
        assert np.isfinite([held[0].samples, held[0].samples]).all()
    assert [line[:9] for _, line in said.lines()] == ["8 samples"]


def test_a_file_that_changes_under_a_store_is_noticed(shots):
    source = open_source(shots[0][1])
    held = Store(source.gathers(), origin=source)
    shots[0][1].write_bytes(traces(-BASE))
    os.utime(shots[0][1], (1, 1))
    with pytest.raises(SeistoolError, match="changed while"):
        held[0]


def test_what_many_files_needed_is_said_once(shots):
    for path in shots[0]:
        path.write_bytes(segy(binary={3255: ("H", 2)}))
    with report.collecting() as said:
        assert len(open_joined(shots[0]).read_all()) == 320
    assert ["from feet" in line for _, line in said.lines()] == [True]


def test_files_with_two_intervals_are_not_joined(shots):
    shots[0][3].write_bytes(traces(words={117: ("H", 4000)}))
    with pytest.raises(SeistoolError, match=r"3 has a sample interval of 0\.004"):
        open_joined(shots[0])


def test_a_full_scratch_disk_is_named(monkeypatch, tmp_path):
    class Full(io.BytesIO):
        def write(self, chunk):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(store, "_IN_MEMORY", 100)
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: Full())
    (tmp_path / "packed").write_bytes(gzip.compress(segy()))
    for fill in (
        lambda: Store([parse(segy())]),
        lambda: open_source(tmp_path / "packed", counted=1),
    ):
        with pytest.raises(SeistoolError, match=r"scratch folder.*No space.*TMPDIR"):
            fill()


def test_the_first_gathers_stay_in_the_stream(shots):
    source = open_joined(shots[0][1:3] + shots[0][4:6])
    assert [each.headers["fldr"][0] for each in source.first_gathers("fldr", 3)] == [1, 2, 4]
    assert [each.headers["fldr"][0] for each in source.gathers()] == [1, 2, 4, 5]
