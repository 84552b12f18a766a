"""Model files, well logs and wavelet tables, as people save them."""

import numpy as np
import pytest

from seistool import api, report, wavelets
from seistool.api import SeistoolError
from seistool.modelling import blocking
from seistool.stages.common import declared_wavelet
from seistool.text import well_logs
from seistool.text.textfiles import read_toml

DEPTH = 100 + 0.5 * np.arange(200)
VELOCITY = 2200 + 300 * np.sin(DEPTH / 7)
DENSITY = 2100 + 100 * np.cos(DEPTH / 5)
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1"]


def repaired(path):
    return blocking.repaired(**vars(well_logs.read(path)), name=str(path))


def las(
    depth=("DEPT.M", DEPTH),
    sonic=("DT.US/M", 1e6 / VELOCITY),
    density=("RHOB.KG/M3", DENSITY),
    rows=slice(None),
    wrap=False,
    more=(),
    well=(),
):
    curves = [each for each in (depth, sonic, density, *more) if each]
    table = np.column_stack([values for _, values in curves])[rows]
    return "\n".join(
        [
            *("~Version", "VERS. 2.0 :", f"WRAP. {'YES' if wrap else 'NO'} :"),
            *("~Well", *well, "NULL. -999.25 :", "WELL. Grünau :", "~Curve"),
            *(f"{name} :" for name, _ in curves),
            "~ASCII",
            *(f"{row[0]}{chr(10) if wrap else ' '}{' '.join(map(str, row[1:]))}" for row in table),
        ]
    )


def read_log(text, tmp_path, encoding="utf-8"):
    (tmp_path / "well.las").write_bytes(text.encode(encoding))
    with report.collecting() as messages:
        curves = repaired(tmp_path / "well.las")
    return np.array(curves), " ".join(line for _, line in messages.lines())


LOGS = {
    "clean": las(),
    "CRLF": las().replace("\n", "\r\n"),
    "lower case": las().lower(),
    "upwards": las(rows=slice(None, None, -1)),
    "out of order": las(rows=np.arange(200) ^ 1),
    "wrapped": las(wrap=True),
    "imperial": las(
        ("DEPTH.FT", DEPTH / 0.3048),
        ("DTCO.µs/ft", 304800 / VELOCITY),
        ("ZDEN.g/cm3", DENSITY / 1000),
    ),
    "velocity curve": las(sonic=("VP.km/s", VELOCITY / 1000)),
    "unit of depth in STRT": las(("DEPT.", DEPTH / 0.3048), well=["STRT.F 328.08 :"]),
}


@pytest.mark.parametrize(
    ("case", "encoding"),
    [*((case, "utf-8") for case in LOGS), *(("imperial", each) for each in ENCODINGS)],
)
def test_every_form_of_a_log_reads_alike(case, encoding, tmp_path):
    curves, said = read_log(LOGS[case], tmp_path, encoding)
    np.testing.assert_allclose(curves, [DEPTH, VELOCITY, DENSITY], rtol=1e-9)
    assert not said


def test_nulls_spikes_and_late_curves_are_missing_and_reported(tmp_path):
    sonic, density = 1e6 / VELOCITY, DENSITY.copy()
    sonic[[20, 21, 90, 150]] = -9999, -999.25, 0, 900
    density[:50] = -9999
    (_, velocity, found), said = read_log(
        las(sonic=("DT.US/M", sonic), density=("RHOB.KG/M3", density)), tmp_path
    )
    np.testing.assert_allclose(velocity, VELOCITY, rtol=2e-3)
    np.testing.assert_allclose(found, np.r_[310 * VELOCITY[:50] ** 0.25, DENSITY[50:]], rtol=1e-3)
    assert "4 of 200 samples" in said and "density is missing over 25 m" in said


@pytest.mark.parametrize("unit", ["US/M", ""])
def test_an_empty_curve_gives_way_to_a_good_one(unit, tmp_path):
    empty = np.full(200, -999.25)
    good = [("DTCO.US/M", 1e6 / VELOCITY), ("RHOZ.KG/M3", DENSITY)]
    text = las(sonic=(f"DT.{unit}", empty), density=("RHOB.KG/M3", empty), more=good)
    curves, said = read_log(text, tmp_path)
    np.testing.assert_allclose(curves, [DEPTH, VELOCITY, DENSITY], rtol=1e-9)
    assert "DTCO" in said and "RHOZ" in said


@pytest.mark.parametrize(("row", "slip"), [(0, 380), (99, 384.95), (99, 3894.25), (199, 38995)])
def test_a_mistyped_depth_is_named_and_moves_nothing(row, slip, tmp_path):
    depth = DEPTH + 3700
    curves, said = read_log(las(("DEPT.M", np.where(depth == depth[row], slip, depth))), tmp_path)
    np.testing.assert_allclose(curves, np.delete([depth, VELOCITY, DENSITY], row, 1), rtol=1e-9)
    assert f"{slip} in row {row + 1}" in said


def test_a_true_gap_is_bridged_and_named(tmp_path):
    depth = DEPTH + 300 * (DEPTH >= 150)
    curves, said = read_log(las(("DEPT.M", depth)), tmp_path)
    assert np.array_equal(curves[0], depth) and "sonic from 150 to 450 m" in said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (las(("DEPT.", DEPTH)), "unknown unit ''"),
        (las(sonic=("DT.FURLONG", VELOCITY)), "unknown unit 'FURLONG'"),
        (las(sonic=("DT.US/M", VELOCITY)), "hardly any velocity"),
        (las(sonic=None), "no sonic"),
        ("depth,sonic\n1,2\n", "LAS"),
    ],
    ids=range(5),
)
def test_a_log_that_cannot_be_trusted_is_refused(text, message, tmp_path):
    with pytest.raises(SeistoolError, match=message):
        read_log(text, tmp_path)


def test_the_raw_and_the_edited_log_of_one_well_agree(shared):
    with report.collecting():
        raw, edited = (
            repaired(shared / "wells" / name) for name in ("F03-02.las", "F03-2_logs.las")
        )
        assert repaired(shared / "wells" / "F02-1_logs.las")[2].min() > 1300
    depths = np.arange(1700, 2100)
    for curve in (1, 2):
        means = [np.interp(depths, log[0], log[curve]).mean() for log in (raw, edited)]
        assert means[0] == pytest.approx(means[1], rel=0.01)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_model_file_in_any_encoding(encoding, tmp_path):
    text = "# Grünau\r\n[EARTH]\r\nThickness = [175]\r\nvelocity = [1500, 1900]"
    text += '\r\n[Survey]\r\nwavelet = "Ricker:25"\r\nangles = "0:10:5"'
    (tmp_path / "m.toml").write_bytes(text.encode(encoding))
    with report.collecting():
        earth, survey = api.read_model(tmp_path / "m.toml")
    assert (earth.interfaces.tolist(), survey.angles, wavelets.parse(survey.wavelet).name) == (
        [175],
        (0, 5, 10),
        "ricker:25",
    )


def test_a_guessed_code_page_is_mentioned_where_it_matters(tmp_path):
    (tmp_path / "a.toml").write_bytes('title =\xa0"Grün\xa0au"'.encode("latin-1"))
    (tmp_path / "b.toml").write_bytes("clip = 98 # Grünau".encode("latin-1"))
    with report.collecting() as said:
        assert read_toml(tmp_path / "a.toml") == {"title": "Grün\xa0au"}
        assert read_toml(tmp_path / "b.toml") == {"clip": 98}
    assert ["a.toml is not UTF-8" in line for _, line in said.lines()] == [True]


@pytest.mark.parametrize(
    ("earth", "message"),
    [
        ("velocty = [1500]", "did you mean velocity?"),
        ("velocity = [1500, 2000]", "0 thicknesses"),
        ("velocity = [1.5, 2.0]\nthickness = [100]", "m/s"),
        ("velocity = [1500, 2000]\nthickness = [-5]", "impossible"),
        ("velocity = [1500, nan]\nthickness = [5]", "list of numbers"),
        ("velocity = [1500]\nfree_surface = 'no'", "true or false"),
        ("velocity = [1500", "not valid TOML"),
    ],
)
def test_an_impossible_model_is_refused(earth, message, tmp_path):
    (tmp_path / "m.toml").write_text(f"[earth]\n{earth}")
    with pytest.raises(SeistoolError, match=message):
        api.read_model(tmp_path / "m.toml")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("-0.004 0.5\n0 1\n0.004 -0.25\n", "utf-8"),
        ("Time (s),Amplitude\r\n-0.004,0.5\r\n\r\n0,1\r\n0.004,-0.25", "utf-16"),
        ("Zeit;Höhe\n-0,004;0,5\n0;1\n0,004;-0,25\n", "latin-1"),
    ],
)
def test_a_wavelet_table(text, encoding, tmp_path):
    (tmp_path / "w.txt").write_bytes(text.encode(encoding))
    wavelet = declared_wavelet.load(str(tmp_path / "w.txt"), 0.004)
    np.testing.assert_allclose(
        wavelet.convolve(np.eye(5)[2], 0.004), [0, 0.5, 1, -0.25, 0], atol=1e-12
    )


@pytest.mark.parametrize(
    "name", ["gauss:20", "ricker:20", "dgauss:20", "band:5,60", "band:0,125", "spike"]
)
def test_every_wavelet_peaks_at_one(name):
    samples = wavelets.parse(name).convolve(np.eye(1, 4001, 2000)[0], 0.0005)
    assert samples.max() == pytest.approx(1, abs=1e-3)
    assert (samples.argmax() < 2000) == (name == "dgauss:20")


@pytest.mark.parametrize(
    ("text", "message"),
    [("t,a\nn/a,0.5\n0,1\n0.004,0.5\n", "line 2"), ("0,\n0.004,\n0.008,\n0.012,\n", "only rises")],
)
def test_a_damaged_wavelet_table_is_refused(text, message, tmp_path):
    (tmp_path / "w.csv").write_text(text)
    with pytest.raises(SeistoolError, match=message):
        declared_wavelet.load(str(tmp_path / "w.csv"), 0.004)
