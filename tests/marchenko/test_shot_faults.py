"""Each way in which a line, its direct arrivals or its focal points can be wrong is named."""

import numpy as np
import pytest

from seistool import api
from seistool.modelling.gridded import GriddedEarth
from seistool.runtime import machine
from testbed.shot_lines import DT, MODEL, X, direct, line, messages, run, shot

GREEN = {"emit": "green", "earth": MODEL, "focus": [(0, 610)]}


def changed(index, change):
    shots = list(line())
    shots[index] = change(shots[index])
    return shots


def scaled(factor):
    return [each.with_samples(each.samples * factor) for each in line()]


def with_vz_times(factor):
    record = shot("pz")
    return record.with_samples(record.samples * np.tile([1, factor], len(X))[:, None])


FAULTY_LINES = {
    r"2 of 81 shots are missing, at x = -700, -680 m": lambda: line()[:5] + line()[7:],
    r"80 of 81 shots are missing.*--layered": lambda: line()[:1],
    r"shot 1 is missing receivers at x = 0 m": lambda: changed(0, lambda s: s.select(X != 0)),
    r"shot 8 is missing receivers at x = 800 m": lambda: changed(7, lambda s: s.select(X < 800)),
    r"shot 8 has receivers at x = -793.*off the grid": lambda: changed(
        7, lambda s: s.with_headers(gx=X + 7)
    ),
    r"source of shot 8, at x = -650 m, is off": lambda: changed(
        7, lambda s: s.with_headers(sx=-650)
    ),
    r"shot 8 repeats the source": lambda: changed(7, lambda s: s.with_headers(sx=-800)),
    r"shot 8 has repeated receivers": lambda: changed(7, lambda s: s.select(np.r_[:81, 3])),
    r"shot 8 has another time axis": lambda: changed(7, lambda s: s.with_samples(s.samples[:, 1:])),
    r"shot 8 holds only zeros": lambda: changed(7, lambda s: s.with_samples(0 * s.samples)),
    r"do not lie on one line": lambda: changed(7, lambda s: s.with_headers(gy=X)),
    r"point source": lambda: [each.described(source="point") for each in line()],
    r"what its wavelet is": lambda: [each.described(wavelet=None) for each in line()],
    r"diverges.*factor 2": lambda: scaled(2),
    r"diverges.*spacing": lambda: scaled(1e25),
}


@pytest.mark.parametrize("cause", FAULTY_LINES)
def test_a_faulty_line(cause):
    with pytest.raises(api.SeistoolError, match=cause):
        run(FAULTY_LINES[cause](), **GREEN)


@pytest.mark.parametrize(
    ("cause", "record"),
    [
        ("source lies below the receivers", lambda: shot("pz").with_headers(sdepth=90)),
        ("Vz in m/s, positive down", lambda: with_vz_times(-1)),
        ("have 1 times the energy", lambda: with_vz_times(1e6)),
    ],
)
def test_a_faulty_raw_record(cause, record):
    with pytest.raises(api.SeistoolError, match=cause):
        run([record()], layered=True, **GREEN)


@pytest.mark.parametrize("factor", [2, 1e25])
def test_multiple_elimination_refuses_a_response_that_is_too_strong(factor):
    with pytest.raises(api.SeistoolError, match="diverges"):
        run(scaled(factor), emit="primaries", shots=[41])


@pytest.mark.parametrize(
    ("cause", "change"),
    [
        (
            "interval of 0.004 and the shots have 0.008",
            lambda d: d.with_samples(d.samples, api.Axis(0.004)),
        ),
        ("spread of -800 to 780 m every 20 m, and the shots need", lambda d: d.select(X < 800)),
        ("spread of -800 to 800 m every 40 m", lambda d: d.select(np.s_[::2])),
        ("missing receivers at x = 0 m", lambda d: d.select(X != 0)),
        ("only zeros", lambda d: d.with_samples(0 * d.samples)),
        ("peaks before time 0", lambda d: d.with_samples(d.samples, api.Axis(DT, -2))),
        ("after the shots have ended", lambda d: d.with_samples(d.samples, api.Axis(DT, 9))),
    ],
)
def test_a_faulty_direct_arrival(cause, change):
    with pytest.raises(api.SeistoolError, match=cause):
        run(line(), emit="green", direct=[change(direct(610))])


SECTION = GriddedEarth(
    np.full((11, 80), 1500), np.full((11, 80), 1000), -500, 100, 10, bounded=True
)


@pytest.mark.parametrize(
    ("cause", "options"),
    [
        (
            r"\(700, 610\) lies outside the velocity model",
            {"earth": SECTION, "focus": [(700, 610)]},
        ),
        (r"\(0, 900\) lies outside the velocity model", {"earth": SECTION, "focus": [(0, 900)]}),
        ("outside the line", {"focus": [(900, 610)]}),
        ("no deeper than the receivers", {"focus": [(0, 20)]}),
        ("too deep", {"focus": [(0, 9000)]}),
        ("no focal point", {"focus": []}),
        ("evenly spaced depths", {"emit": "image", "focus": [(0, [100, 200, 400])]}),
        ("either --direct", {"earth": None}),
        ("separate runs", {"emit": ("green", "primaries")}),
        ("no direct arrival has its source", {"earth": None, "direct": [direct(490)]}),
        ("no shot 99", {"emit": "primaries", "earth": None, "focus": [], "shots": [99]}),
        ("takes one shot", {"layered": True}),
        ("gap of 40 s", {"epsilon": 40}),
    ],
)
def test_a_faulty_request(cause, options):
    with pytest.raises(api.SeistoolError, match=cause):
        run(line(), **GREEN | options)


def test_a_job_too_large_is_refused_after_one_shot(monkeypatch):
    monkeypatch.setattr(machine, "memory", lambda **_: 5_000_000)
    shots = iter(line())
    with pytest.raises(api.SeistoolError, match=r"needs .*B of memory.*--fmax"):
        run(shots, **GREEN)
    assert len(list(shots)) == len(X) - 1


def test_doubtful_input_is_warned_of_and_good_input_is_not():
    said = messages(line(), **GREEN)
    assert "iterations" in said and "residual" in said and "warning" not in said
    assert "warning: R returns only" in messages(scaled(1 / 20), **GREEN)
    assert "warning" not in messages(line("pz"), **GREEN)
    assert "gain of Vz" in messages([with_vz_times(0.7)], layered=True, **GREEN)
    whole = [shot("pressure", source_depth=610)]
    assert "hold later events" in messages(line(), emit="green", direct=whole)
