"""Files as other programs write them: the same result as a clean one, or a named refusal."""

import bz2
import csv
import gzip
import io
import lzma
import tarfile
import zipfile

import numpy as np
import pytest

from seistool import api, report
from seistool.errors import SeistoolError
from seistool.segy import text
from seistool.streaming.source import open_source
from testbed.segy_files import BASE, parse, segy, traces

REVISION_2 = {3501: ("B", 2)}
STANZA = "((SEG: Location Data ver 1.0))".ljust(3200).encode()
LAST_STANZA = "((SEG: EndText))".ljust(3200).encode("cp037")

ORDINARY = {
    "clean": segy(),
    "little-endian": segy(order="<"),
    "big-endian SU": traces(),
    "little-endian SU": traces(order="<"),
    "ASCII text with zeros": segy(text=b"C 1 a survey".ljust(3200, b"\0")),
    "no text": segy(text=bytes(3200)),
    "extended text": segy(binary={3505: ("h", 2)}, extended=2 * STANZA),
    "uncounted extended text": segy(binary={3505: ("h", -1)}, extended=STANZA + LAST_STANZA),
    "junk count of extended text": segy(binary={3501: ("B", 0), 3505: ("h", 7)}),
    "extra trace header": segy(binary={**REVISION_2, 3507: ("I", 1)}, extra=bytes(240)),
    "trailer": segy(binary={**REVISION_2, 3529: ("i", 1)}) + LAST_STANZA,
    "no count in traces": segy(words={115: ("H", 0), 117: ("H", 0)}),
    "stale count in traces": segy(words={115: ("H", 500)}),
    "stale count in binary header": segy(binary={3221: ("H", 188)}),
    "no interval in binary header": segy(binary={3217: ("H", 0), 3221: ("H", 0)}),
    "doubles": segy(binary={3225: ("H", 6)}, stored="f8"),
    "gzip": gzip.compress(segy(), mtime=0),
    "gzip in two members": gzip.compress(traces()[:999], mtime=0)
    + gzip.compress(traces()[999:], mtime=0),
    "bzip2": bz2.compress(segy()),
    "xz": lzma.compress(traces(order="<")),
    "a count where integers keep their weight": segy(words={169: ("h", 8)}),
}


@pytest.mark.parametrize("case", ORDINARY)
@pytest.mark.parametrize("from_file", [False, True])
def test_ordinary_files_read_like_the_clean_one(case, from_file, tmp_path):
    (tmp_path / "any.name").write_bytes(ORDINARY[case])
    with report.collecting():
        gather = api.read(tmp_path / "any.name") if from_file else parse(ORDINARY[case])
    np.testing.assert_array_equal(gather.samples, BASE)
    assert (gather.axis.interval, gather.axis.start) == (0.002, 0)
    assert gather.headers["tracl"].tolist() == list(range(1, 9))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("count", [257, 1024, 1028])
def test_su_byte_order_is_found_when_the_count_reads_both_ways(order, count):
    samples = np.random.default_rng(1).normal(size=(3, count)).astype(np.float32)
    np.testing.assert_array_equal(parse(traces(samples, order)).samples, samples)


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (b"", "is empty"),
        (segy()[:1000], "fewer than the 3600"),
        (segy()[:3600], "no traces"),
        (segy()[:-100], "after 7 whole traces"),
        (traces()[:-100], "after 7 whole traces"),
        (b"not seismic at all\n" * 400, "neither SEG-Y nor SU"),
        (segy(binary={3225: ("H", 4)}), "format code is 4"),
        (segy(words={117: ("H", 1000)}), "2000 in the binary header, 1000 in the traces"),
        (segy(np.where(np.arange(8)[:, None] == 2, np.nan, BASE)), "trace 3 holds NaN"),
        (traces() + traces(BASE[:, :32], words={117: ("H", 4000)}), "trace 9 does not have the 64"),
        ((traces() + traces(BASE[:, :32]))[:-50], "after 15 whole traces"),
        (gzip.compress(segy())[:-300], "compressed .* is truncated"),
        (gzip.compress(segy())[:-8] + bytes(8), "compressed .* is damaged"),
        (gzip.compress(gzip.compress(segy())), "compressed twice"),
        (b"7z\xbc\xaf\x27\x1c" + bytes(range(256)) * 20, "a 7z archive"),
        (b"\x1f\x9d\x90" + bytes(range(256)) * 20, "packed by compress"),
        (b"PK\3\4" + bytes(range(256)) * 20, "a zip archive"),
        (segy(binary={**REVISION_2, 3269: ("I", 2**31)}), "more than the limit"),
        (segy(text="C 1 seistool format 2".ljust(3200).encode()), "newer seistool"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damage_has_its_own_message(raw, message, tmp_path):
    (tmp_path / "damaged").write_bytes(raw)
    for read in (lambda: parse(raw), lambda: api.read(tmp_path / "damaged")):
        with pytest.raises(SeistoolError, match=message):
            read()


def test_repairs_settle_what_the_file_leaves_open():
    assert parse(segy(words={117: ("H", 1000)}), interval=0.001).axis.interval == 0.001
    np.testing.assert_array_equal(
        parse(segy(binary={3225: ("H", 1)}), sample_format=5).samples, BASE
    )
    with pytest.warns(api.SeistoolWarning, match="8 samples"):
        zeroed = parse(segy(np.where(np.arange(64) == 5, np.inf, BASE)), zero_nan=True)
    np.testing.assert_array_equal(zeroed.samples, np.where(np.arange(64) == 5, 0, BASE))


def test_an_unknown_interval_is_never_assumed():
    gather = parse(segy(binary={3217: ("H", 0)}, words={117: ("H", 0)}))
    with pytest.raises(SeistoolError, match="--dt"):
        api.marchenko(gather.described(kind="reflection", wavelet="spike"))


def test_ibm_words_need_not_be_normalised():
    words = np.array([[0x41100000, 0x42010000, 0xC276A000, 0]], np.uint32)
    gather = parse(segy(words, binary={3225: ("H", 1)}, stored="u4"))
    assert gather.samples.tolist() == [[1, 1, -118.625, 0]]


@pytest.mark.parametrize(
    ("revision", "delay", "scalar", "start"),
    [
        (1, -100, 0, -0.1),
        (1, 1000, 0, 1),
        (1, 10000, -10, 1),
        (0, 4, 10016, 0.004),
        (0, 4, 10, 0.004),
    ],
)
def test_start_time_survives_a_round_trip(revision, delay, scalar, start, tmp_path):
    raw = segy(binary={3501: ("B", revision)}, words={109: ("h", delay), 215: ("h", scalar)})
    for name in ("copy.sgy", "copy.su"):
        api.write(tmp_path / name, parse(raw))
        assert api.read(tmp_path / name).axis.start == start


def test_each_gather_keeps_its_own_start(tmp_path):
    words = {9: ("i", lambda index: index // 4), 109: ("h", lambda index: 100 * (index // 4))}
    (tmp_path / "two").write_bytes(segy(words=words))
    assert [each.axis.start for each in open_source(tmp_path / "two").gathers()] == [0, 0.1]


def test_geometry_is_the_same_however_it_is_stored():
    metres = 100.0 * np.arange(1, 9)
    scalars = [-100, 0, 10, 1] * 2
    stored = lambda index: round(metres[index] * {-100: 100, 10: 0.1}.get(scalars[index], 1))  # noqa: E731
    scaled = {71: ("h", scalars.__getitem__), 81: ("i", stored), 41: ("i", -10), 45: ("i", -6)}
    feet = {71: ("h", -100), 81: ("i", lambda index: round(metres[index] / 0.003048))}
    feet |= {69: ("h", -1000), 41: ("i", -32808), 49: ("i", 19685)}
    for gather in (parse(segy(words=scaled)), parse(segy(binary={3255: ("H", 2)}, words=feet))):
        np.testing.assert_allclose(gather.offsets, metres, atol=0.005)
        np.testing.assert_allclose(gather.receiver_depth, 10, atol=0.001)
        np.testing.assert_allclose(gather.source_depth, 6, atol=0.001)


@pytest.mark.parametrize("encoding", ["ascii", "cp037"])
def test_text_headers_are_readable(encoding):
    raw = "C 1 LINE 12\0\0".ljust(80).encode(encoding) + "C 2 (marine)".ljust(3120).encode(encoding)
    assert text.cards(raw)[:3] == ["C 1 LINE 12", "C 2 (marine)", ""]


def test_public_files_give_their_listed_shape_axis_and_sum(shared):
    with open(shared / "MANIFEST.tsv") as table:
        rows = [row for row in csv.DictReader(table, delimiter="\t") if "wells" not in row["file"]]
    assert len(rows) > 30
    for row in rows:
        path = shared / row["file"]
        for read in (lambda path=path: api.read(path), lambda path=path: parse(path.read_bytes())):
            if not row["traces"] or "neg-bin-neg" in path.name:
                with pytest.raises(SeistoolError):
                    read()
                continue
            with report.collecting():
                gather = read()
            assert gather.samples.shape == (int(row["traces"]), int(row["samples"])), path
            assert gather.axis.interval == float(row["interval_s"] or 0), path
            assert gather.axis.start == float(row["start_s"]), path
            assert np.abs(gather.samples).sum(dtype=float) == pytest.approx(
                float(row["sum_abs"]), 1e-6, 0
            )


@pytest.mark.parametrize("mode", ["w", "w:gz", "w:bz2", "w:xz", "zip"])
@pytest.mark.parametrize("member", [segy(), traces(order="<")], ids=["segy", "su"])
def test_an_archive_is_refused_by_name(mode, member, tmp_path):
    path = tmp_path / "archive"
    if mode == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("shot", member)
    else:
        with tarfile.open(path, mode) as archive:
            entry = tarfile.TarInfo("shot")
            entry.size = len(member)
            archive.addfile(entry, io.BytesIO(member))
    for read in (lambda: parse(path.read_bytes()), lambda: api.read(path)):
        with pytest.raises(
            SeistoolError, match=f"a {'zip' if mode == 'zip' else 'tar'} archive; unpack"
        ):
            read()
