"""What seistool writes, read back by itself and by segyio."""

import io
import struct

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from seistool import api, report
from seistool.errors import SeistoolError
from seistool.gather import Axis, Description, Gather
from seistool.segy import headers, text
from seistool.segy.samples import IBM
from seistool.segy.writer import Encoding, Writer
from testbed.segy_files import BASE, parse, segy

ENCODINGS = [
    Encoding(),
    Encoding(order="<"),
    Encoding(format=IBM),
    Encoding(True, "<"),
    Encoding(True),
]


def written(gather, encoding=ENCODINGS[0], finish=True):
    stream = io.BytesIO()
    writer = Writer(stream, encoding, len(gather) if finish else None)
    writer.write(gather)
    if finish:
        writer.finish()
    return stream.getvalue()


@given(
    arrays(
        np.float32,
        st.tuples(st.integers(1, 5), st.integers(1, 300)),
        elements=st.floats(-(2.0**90), 2.0**90, width=32),
    ),
    st.sampled_from(ENCODINGS),
    st.integers(1, 32000),
    st.integers(-32000, 32000),
    st.integers(0, 2**32),
)
def test_round_trip(samples, encoding, microseconds, delay, seed):
    words = headers.blank(len(samples))
    for name in ("fldr", "offset", "gx", "cdpx", "iline", "uint1", "uint2"):
        words[name] = np.random.default_rng(seed).integers(-(10**5), 10**5, len(samples))
    axis = Axis(microseconds / 1e6, delay / 1000)
    back = parse(written(Gather(samples, words, axis), encoding))
    tolerance = 2.0**-21 if encoding.format == IBM else 0
    np.testing.assert_allclose(back.samples, samples, rtol=tolerance, atol=tolerance * 1e-30)
    assert back.axis == axis
    for name in set(headers.WORDS) - {"ns", "dt", "delrt"}:
        np.testing.assert_array_equal(back.headers[name], words[name])


@pytest.mark.parametrize("is_depth", [False, True])
@pytest.mark.parametrize("stated", [32767, 32768, 40000, 100000])
def test_an_interval_beyond_a_signed_word_is_never_negative_in_the_binary_header(stated, is_depth):
    axis = Axis(stated / (1e3 if is_depth else 1e6), is_depth=is_depth)
    with report.collecting() as said:
        raw = written(Gather(BASE, headers.blank(8), axis))
    short, extended = struct.unpack_from(">h54xd", raw, 3216)
    assert (raw[3500], short, extended) == ((2, 0, stated) if stated > 32767 else (1, stated, 0))
    assert ("revision 2" in str(list(said.lines()))) == (stated > 32767)
    # ObsPy and SU take the trace header's word, as unsigned.
    assert struct.unpack_from(">H", raw, 3716)[0] == stated * (stated < 65536)
    assert parse(raw).axis == axis
    as_first_released = raw[:3216] + raw[3716:3718] + raw[3218:]
    assert parse(as_first_released).axis == axis


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_segyio_reads_every_encoding(encoding, tmp_path):
    gather = Gather(BASE, headers.blank(8), Axis(0.002, -0.1)).with_headers(
        offset=np.arange(8) * -25
    )
    (tmp_path / "out").write_bytes(written(gather, encoding))
    opener = segyio.su.open if encoding.is_su else segyio.open
    endian = "big" if encoding.order == ">" else "little"
    with opener(tmp_path / "out", ignore_geometry=True, endian=endian) as file:
        np.testing.assert_allclose(file.trace.raw[:], BASE, rtol=1e-6)
        np.testing.assert_allclose(file.samples, -100 + 2 * np.arange(64))
        assert file.attributes(segyio.su.offset)[:].tolist() == list(range(0, -200, -25))


def test_segyio_s_own_file_is_read(tmp_path):
    segyio.tools.from_array2D(tmp_path / "theirs.sgy", BASE.copy(), dt=2000, delrt=40)
    gather = api.read(tmp_path / "theirs.sgy")
    np.testing.assert_allclose(gather.samples, BASE, rtol=1e-6)
    assert gather.axis == Axis(0.002, 0.04)


@pytest.mark.parametrize(
    ("count", "axis", "revision"),
    [
        (64, Axis(20e-6), 1),
        (64, Axis(62.5e-6), 2),
        (60000, Axis(0.001), 1),
        (70000, Axis(0.001), 2),
        (64, Axis(2.5, is_depth=True), 1),
        (64, Axis(0.0005, -0.0125), 1),
    ],
)
def test_awkward_axes_are_exact(count, axis, revision):
    raw = written(Gather(np.ones((2, count)), headers.blank(2), axis))
    back = parse(raw)
    assert (back.axis, back.samples.shape, raw[3500]) == (axis, (2, count), revision)


def test_su_refuses_an_axis_that_it_cannot_hold():
    with pytest.raises(SeistoolError, match="SU cannot hold"):
        written(Gather(BASE, headers.blank(8), Axis(62.5e-6)), Encoding(True))


def test_unowned_header_bytes_pass_through():
    raw = segy(order="<", words={233: ("8s", b"SEG00000"), 189: ("i", 77), 115: ("H", 0)})
    header = written(parse(raw))[3600:3840]
    assert (header[232:], header[188:192], header[114:116]) == (b"SEG00000", b"\0\0\0M", b"\0@")


def test_a_stream_is_never_whole_before_its_end():
    gather = Gather(BASE, headers.blank(8), Axis(0.002))
    with pytest.raises(SeistoolError, match="truncated"):
        parse(written(gather, finish=False))
    between_traces = written(gather)[: 3600 + 5 * 496]
    with pytest.raises(SeistoolError, match="5 whole traces of the 8"):
        parse(between_traces)
    assert len(parse(between_traces, partial=True)) == 5


def test_nan_is_never_written():
    with pytest.raises(SeistoolError, match="trace 1 came out as NaN"):
        written(Gather(BASE * np.nan, headers.blank(8), Axis(0.002)))


@given(st.text(min_size=1, max_size=50), st.lists(st.text(max_size=300), max_size=100))
def test_no_text_forges_or_crowds_out_the_description(name, history):
    forged = " " * 70 + "\nkind: velocity"
    description = Description("pz", "taup", name + forged, 1480.5, 1025, history=(*history, "last"))
    raw = text.compose(description, Axis(0.004), 12, 1)
    declared = text.parse(raw)
    assert len(raw) == 3200 and declared.traces == 12
    assert declared.description.history[-1] == "last"
    assert {**vars(declared.description), "history": 0} == {**vars(description), "history": 0}
