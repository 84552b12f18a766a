"""Files of Seismic Unix and the Delft programs, whose bytes 181-208 are not SEG-Y's."""

import io
import struct
from itertools import pairwise

import numpy as np
import pytest

from seistool import api
from seistool.gather import Axis, Gather
from seistool.segy import headers
from seistool.segy.writer import Encoding, Writer
from seistool.stages.common import velocity_model
from testbed.segy_files import BASE, parse, segy, traces

D1, F1, D2, F2, NTR = 181, 185, 189, 193, 205
IN_MILLIMETRES = {71: ("h", -1000), 81: ("i", lambda index: 10000 * index - 30000)}
SHOT = {
    **IN_MILLIMETRES,
    29: ("h", 1),
    37: ("i", lambda index: 10 * index - 30),
    169: ("h", 8),
    D1: ("f", 0.002),
    D2: ("f", 10),
    F2: ("f", -30),
    NTR: ("i", 8),
}
# As makemod writes it: no dt, and the code for depth.
MODEL = {**IN_MILLIMETRES, 29: ("h", 130), 117: ("H", 0), D1: ("f", 2.5), D2: ("f", 10)}
MODEL |= {F2: ("f", -30), 169: ("h", 8)}
VELOCITY = np.float32(2000 + 100 * BASE)


def as_su(*gathers):
    stream = io.BytesIO()
    writer = Writer(stream, Encoding(True, "<"), sum(map(len, gathers)))
    for gather in gathers:
        writer.write(gather)
    writer.finish()
    return stream.getvalue()


def own_words(raw, count=64):
    """[trace, (d1, f1, d2, f2, ungpow, unscale, ntr)] of little-endian SU."""
    starts = range(180, len(raw), 240 + 4 * count)
    return np.array([struct.unpack_from("<6fi", raw, start) for start in starts])


@pytest.mark.parametrize("order", "<>")
def test_a_delft_shot_goes_through_segy_and_back_byte_for_byte(order, tmp_path):
    api.write(tmp_path / "shot.sgy", parse(traces(order=order, words=SHOT)))
    assert (tmp_path / "shot.sgy").read_bytes()[3600 + 180 : 3600 + 208] == bytes(28)
    assert as_su(api.read(tmp_path / "shot.sgy")) == traces(order="<", words=SHOT)


def test_the_words_follow_a_new_axis_and_spread():
    shot = parse(traces(words=SHOT)).select(slice(2, None, 2))
    raw = as_su(shot.with_samples(shot.samples, Axis(0.004, 0.1)))
    np.testing.assert_allclose(own_words(raw), [[0.004, 0.1, 20, -10, 0, 0, 3]] * 3, rtol=1e-6)


def test_each_shot_has_its_own_origin_however_it_is_cut_into_blocks():
    shot = parse(traces(words=SHOT))
    line = api.concatenate([shot, shot.with_headers(fldr=2, gx=shot.header("gx") + 25)])
    for edges in ([0, 16], [0, 1, 9, 16], [0, 8, 9, 10, 16]):
        raw = as_su(*(line.select(slice(*ends)) for ends in pairwise(edges)))
        assert own_words(raw)[:, 2:4].tolist() == [[10, -30]] * 8 + [[10, -5]] * 8


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "raw",
    [
        traces(VELOCITY, "<", MODEL),
        traces(VELOCITY, "<", {**MODEL, 81: ("i", 0)}),
        traces(VELOCITY, ">", {**MODEL, 29: ("h", 1), 117: ("H", 4000)}),
        segy(VELOCITY, words=MODEL, binary={3217: ("H", 0)}),
    ],
    ids=["makemod", "x in f2 and d2 alone", "no depth code", "through segywrite"],
)
def test_a_depth_model_goes_in_and_out(raw, tmp_path):
    (tmp_path / "model").write_bytes(raw)
    model = api.read(tmp_path / "model")
    assert model.axis == Axis(2.5, is_depth=True)
    assert model.header("cdpx").tolist() == list(range(-30, 50, 10))
    velocity_model.gridded(tmp_path / "model")
    out = as_su(*(model.select([row]) for row in range(8)))
    assert own_words(out).tolist() == [[2.5, 0, 10, -30, 0, 0, 8]] * 8
    assert struct.unpack_from("<h", out, 28) == (130,)
    back = parse(out)
    assert back.axis == model.axis and np.array_equal(back.header("cdpx"), model.header("cdpx"))
    np.testing.assert_array_equal(back.samples, VELOCITY)


@pytest.mark.parametrize(
    ("words", "axis"),
    [
        ({F1: ("f", -0.064)}, Axis(0.002, -0.064)),
        ({F1: ("f", 0.0125), 109: ("h", 12)}, Axis(0.002, 0.0125)),
        ({D1: ("f", 0.004), 117: ("H", 0)}, Axis(0.004)),
        ({D1: ("f", 0.004)}, Axis(0.002)),
        ({D1: ("f", 62.5e-6), 117: ("H", 62)}, Axis(62.5e-6)),
        ({**MODEL, D1: ("f", 100), F1: ("f", -200)}, Axis(100, -200, True)),
    ],
)
def test_d1_and_f1_give_what_dt_and_delrt_cannot(words, axis, tmp_path):
    gather = parse(traces(words=words))
    api.write(tmp_path / "copy.sgy", gather)
    assert gather.axis == api.read(tmp_path / "copy.sgy").axis == axis


def test_a_start_that_is_stated_twice_and_differently_is_named():
    with pytest.warns(api.SeistoolWarning, match="delrt is 100 ms but f1 is -0.5 s"):
        assert parse(traces(words={F1: ("f", -0.5), 109: ("h", 100)})).axis.start == 0.1


def test_segy_s_positions_never_pass_for_floats_and_are_not_lost():
    gather = Gather(BASE, headers.blank(8), Axis(0.002, 0.0005))
    gather = gather.with_headers(cdpx=np.arange(8) ** 2 + 0.5, cdpy=-7, iline=3, xline=4)
    raw = as_su(gather)
    np.testing.assert_allclose(own_words(raw)[0], [0.002, 0.0005, 1, 0.5, 0, 0, 8], rtol=1e-6)
    back = parse(raw)
    assert back.axis == gather.axis
    for name in ("cdpx", "cdpy", "iline", "xline", "stype", "tdunit"):
        np.testing.assert_array_equal(back.header(name), gather.header(name))
    with pytest.warns(api.SeistoolWarning, match="no room"):
        as_su(gather.with_headers(sp=12))


def test_a_coordinate_that_looks_like_a_float_stays_a_coordinate():
    looks_like_five = 0x40A00000
    gather = parse(traces(words={73: ("i", looks_like_five - 999), D1: ("i", looks_like_five)}))
    assert gather.axis == Axis(0.002) and set(gather.headers["cdpx"]) == {looks_like_five}


def test_a_trace_number_that_looks_like_gzip():
    gather = parse(traces(order="<", words={1: ("i", 0x088B1F)}))
    np.testing.assert_array_equal(gather.samples, BASE)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("values", [np.round(100 * BASE), np.round(1e6 * BASE), BASE])
def test_samples_in_the_other_byte_order_than_their_headers(order, values):
    with pytest.warns(api.SeistoolWarning, match="other byte order"):
        gather = parse(traces(values.byteswap().view("u4"), order, stored="u4"))
    np.testing.assert_array_equal(gather.samples, values)


@pytest.mark.filterwarnings("error")
def test_tiny_samples_are_not_taken_for_swapped_ones():
    np.testing.assert_array_equal(parse(traces(BASE * 1e-36)).samples, BASE * np.float32(1e-36))
