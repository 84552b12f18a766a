"""`geometry` on surveys whose positions are known, with shots that hold two exact arrivals."""

from dataclasses import replace

import numpy as np
import pytest
import segyio
from pyproj import Geod

from seistool import api, report
from seistool.api import SeistoolError
from testbed import navigation, raw_faults
from testbed.navigation import places, stripped

ORIGIN, WAY = 512_000 + 6_200_000j, np.exp(2.2j)
OFFSETS = 100 + 25.0 * np.arange(16)
POINTS = 1001 + np.arange(20)
SOURCES = ORIGIN + WAY * 25 * np.arange(20)
FEATHERED = SOURCES[:, None] - WAY * np.exp(0.1j) * OFFSETS
TRAILED = SOURCES[:, None] - WAY * OFFSETS


def raw(receivers=FEATHERED, sources=SOURCES, points=POINTS, *, direct=1.0, **words):
    """A direct wave, a seabed 150 m down and noise, with records from 1 and no positions."""
    times, shots, random = 0.004 * np.arange(150), [], np.random.default_rng(0)
    for at, (source, own, point) in enumerate(zip(sources, receivers, points, strict=True)):
        distances = np.abs(own.ravel() - source)[:, None]
        phases = (25 * np.pi * (times - np.hypot(distances, [[[0]], [[300]]]) / 1500)) ** 2
        waves = np.tensordot([direct, 0.5 * bool(direct)], (1 - 2 * phases) * np.exp(-phases), 1)
        waves += random.normal(0, 0.01, waves.shape)
        shot = api.shot(waves, kind="pressure", dt=0.004, source_x=0, receiver_x=0, record=at + 1)
        shots.append(stripped(shot, **{"ep": point, "sdepth": 6, "gelev": -8} | words))
    return shots


def table(sources=SOURCES, points=POINTS, heading="shot,easting,northing"):
    rows = (f"{n},{at.real:.12g},{at.imag:.12g}" for n, at in zip(points, sources, strict=True))
    return [heading, *rows]


def measured(receivers=FEATHERED, sources=SOURCES, points=POINTS, **options):
    by_cable = receivers.reshape(len(receivers), -1, receivers.shape[-1])
    return navigation.p190(points, sources, by_cable, **options)


@pytest.fixture
def merged(tmp_path):
    """The shots with their positions, and all that was said."""

    def run(shots, lines, **options):
        (tmp_path / "nav").write_text("\n".join(lines))
        with report.collecting() as said:
            found = api.geometry(shots, tmp_path / "nav", **options)
        return found, "\n".join("warning: " * loud + text for loud, text in said.lines())

    return run


def check(found, receivers=FEATHERED, sources=SOURCES, within=0.08, unplaced=()):
    """Every trace is where it belongs, or else has no position at all."""
    ours, theirs = (each.reshape(len(sources), -1) for each in places(found))
    is_placed = ~np.isin(np.arange(len(sources)), unplaced)
    assert np.abs(ours - sources[:, None])[is_placed].max() <= within
    assert np.abs(theirs - receivers.reshape(len(sources), -1))[is_placed].max() <= within
    offsets = found.header("offset").reshape(theirs.shape)
    assert np.abs(offsets + np.abs(theirs - ours)).max() <= 0.52
    assert not np.any([ours[~is_placed], theirs[~is_placed]])


def test_the_words_of_p190_and_no_others_are_written(merged):
    shots = [raw_faults.with_auxiliary(each) for each in raw(uint2=77, selev=-3, tracr=5)]
    found, said = merged(shots, measured())
    before, is_data = api.concatenate(shots), found.headers["trid"] == 1
    check(data := found.select(is_data))
    assert "20 of 20 shots match by ep" in said and "warning" not in said
    for word, value in (("swdep", 120.5), ("gelev", -9.5), ("sdepth", 6), ("selev", -3)):
        assert np.all(data.header(word) == value)
    changed = {
        word
        for word in found.headers.dtype.names
        if any(found.headers[word] != before.headers[word])
    }
    assert changed == {
        *("sx", "sy", "gx", "gy", "scalco", "counit", "offset"),
        *("swdep", "gelev", "sdepth", "selev", "scalel"),
    }
    assert np.array_equal(found.headers[~is_data], before.headers[~is_data])
    assert np.array_equal(found.samples, before.samples)


@pytest.mark.parametrize("groups", [1, -1])
@pytest.mark.parametrize("channels", [1, -1])
def test_the_first_arrivals_show_which_way_the_channels_count(groups, channels, merged):
    receivers = FEATHERED[:, ::channels]
    shots = [raw_faults.swell(raw_faults.scaled(each, factor=0), 3) for each in raw(receivers)]
    found, said = merged(shots, measured(way=groups))
    check(found, receivers)
    assert f"from the cable's {'head' if channels > 0 else 'tail'}" in said
    assert ("against the groups' numbers" in said) == (groups != channels)


def test_without_arrivals_the_numbers_the_offset_word_or_the_user_decide(merged):
    found, said = merged(raw(direct=0), measured(way=-1))
    check(found, FEATHERED[:, ::-1])
    assert "warning: the channels count from the cable's tail" in said and "--channels" in said
    check(merged(raw(direct=0, offset=OFFSETS), measured(way=-1))[0])
    check(merged(raw(direct=0), measured(way=-1), channels=range(1, 17))[0])
    assert "goes against the first" in merged(raw(), measured(), channels=range(16, 0, -1))[1]


def test_a_seabed_that_rises_to_the_tail_turns_no_cable(merged):
    def deep(shot):
        phases = (25 * np.pi * (shot.positions - 0.4 + 1e-4 * OFFSETS[:, None])) ** 2
        return shot.with_samples(shot.samples + (1 - 2 * phases) * np.exp(-phases))

    check(merged(list(map(deep, raw(direct=0))), measured())[0])


SIDES = 25j * WAY * (-1) ** np.arange(20)
SWATH = TRAILED[:, None] - 1j * WAY * np.array([-100, 0, 100])[:, None]


@pytest.mark.parametrize("cables", [1, -1])
@pytest.mark.parametrize("numbers", [np.arange(1, 49), np.arange(48) % 16 + 1, 0])
def test_several_cables_and_two_sources(cables, numbers, merged):
    shots = raw(SWATH, SOURCES + SIDES, tracf=numbers)
    check(merged(shots, measured(SWATH[:, ::cables], SOURCES + SIDES))[0], SWATH, SOURCES + SIDES)
    layout = {"offsets": OFFSETS, "cables": (-100, 0, 100)[::cables]}
    check(merged(shots, table(SOURCES + SIDES), **layout)[0], SWATH, SOURCES + SIDES, 1.0)


@pytest.mark.parametrize("order", ["pairs", "pairs counted on", "blocks", "blocks counted on"])
def test_both_sensors_get_their_group(order, merged):
    rows = np.repeat(np.arange(16), 2) if "pairs" in order else np.tile(np.arange(16), 2)
    codes = np.tile([11, 12], 16) if "pairs" in order else np.repeat([11, 12], 16)
    codes[[7, 22]] = 2
    numbers = np.arange(1, 33) if "counted" in order else rows + 1
    shots = [each.select(rows).with_headers(trid=codes, tracf=numbers) for each in raw()]
    check(merged(shots, measured(way=-1))[0], FEATHERED[:, rows])


def test_channels_that_are_missing_or_have_no_group(merged):
    found, said = merged([each.select(np.arange(1, 16, 2)) for each in raw()], measured(way=-1))
    check(found, FEATHERED[:, 1::2])
    assert "8 channels, and the cables 16 groups" in said
    found, said = merged(raw(), measured(FEATHERED[:, :14]))
    check(found.select(found.headers["trid"] == 1), FEATHERED[:, :14])
    assert "no group for channels 15, 16" in said
    shots = raw(tracf=0)
    found, said = merged([*shots[:19], shots[19].select(slice(1, None))], measured())
    assert "shot 1020 (ep) lost traces" in said and not found.header("gx")[-15:].any()


def test_blank_bunched_and_wild_groups_are_mended_and_named(merged):
    listed = FEATHERED.copy()
    listed[3, 5], listed[7, 12:], listed[9, 2] = np.nan, listed[7, 12], ORIGIN + 3000
    lines = measured(listed)
    lines[3:9] = [line.replace(" 9.5", "    ") for line in lines[3:9]]
    found, said = merged(raw(), lines)
    check(found, within=0.3)
    assert "shots 1004, 1008, 1010 (ep) had" in said and "channels 3, 6, 13-16 had" in said
    assert np.all(found.receiver_depth == 9.5)
    assert np.all(merged(raw(), measured(depth="    "))[0].receiver_depth == 8)
    assert "give --receiver-depth" in merged(raw(gelev=0), measured(depth=" 0.0"))[1]


@pytest.mark.parametrize("has_receivers", [True, False])
def test_a_shot_with_no_sound_fix_is_named_and_gets_no_position(has_receivers, merged):
    sources, kept = SOURCES.copy(), np.delete(np.arange(20), 4)
    sources[9], sources[14] = 0, sources[14] + 1e6
    arguments = sources[kept], POINTS[kept]
    lines = measured(TRAILED[kept], *arguments) if has_receivers else table(*arguments)
    shots = raw(TRAILED, sx=5, gx=7)[:-2]
    found, said = merged(shots, lines, offsets=None if has_receivers else OFFSETS)
    check(found, TRAILED[:-2], SOURCES[:-2], unplaced=(4, 9, 14))
    assert "warning: the navigation lacks shot 1005 (ep)" in said
    assert "warning: the fix of shots 1010, 1015 (ep) is blank or cannot be right" in said
    assert "lacks the navigation's shot points 1019, 1020" in said


def test_fixes_that_repeat_or_stray_are_named(merged):
    sources = SOURCES.copy()
    sources[[6, 7]] = sources[5]
    found, said = merged(raw(TRAILED), table(sources), offsets=OFFSETS)
    check(found, TRAILED)
    assert "shots 1007, 1008 (ep) repeats" in said
    sources = SOURCES + 40j * WAY * (POINTS == 1012)
    found, said = merged(raw(TRAILED), table(sources), offsets=OFFSETS)
    check(
        found.select(found.headers["ep"] != 1012),
        np.delete(TRAILED, 11, 0),
        np.delete(SOURCES, 11),
        0.5,
    )
    assert "shot 1012 (ep) lies off" in said
    check(merged(raw(), measured(FEATHERED + 900 * (POINTS == 1003)[:, None]))[0], unplaced=[2])
    found, said = merged(raw()[:5], measured(sources=SOURCES + 1e6 * (POINTS == 1003))[:37])
    check(found, FEATHERED[:5], SOURCES[:5], unplaced=[2])


@pytest.mark.parametrize("last", [1020, 0])
def test_a_last_shot_numbered_0(last, merged):
    shots = raw(points=np.r_[POINTS[:-1], last])
    found, said = merged(shots, measured(points=np.r_[POINTS[:-1], 0]))
    check(found)
    assert "counts as 1020" in said


def test_the_key_is_found_where_it_is_certain(merged):
    records = np.arange(1, 21)
    check(merged(raw(ep=0), measured(points=records))[0])
    check(merged(raw(fldr=0), measured())[0])
    check(merged(raw(ep=0), measured(), match="fldr+1000")[0])
    longer = measured(
        np.r_[FEATHERED - 500 * WAY, FEATHERED], np.r_[SOURCES - 500 * WAY, SOURCES], range(1, 41)
    )
    check(merged(raw(points=records + 20), longer)[0])
    found, said = merged(raw(TRAILED), table(points=records, heading="FFID,X,Y"), offsets=OFFSETS)
    check(found, TRAILED)
    assert "fldr = the record number" in said and "heads 324 degrees" in said
    found = merged(
        raw(TRAILED)[::-1], table(points=records, heading="FFID,X_UTM,Y_UTM"), offsets=OFFSETS
    )[0]
    check(found, TRAILED[::-1], SOURCES[::-1])
    with pytest.raises(SeistoolError, match=r"1001 to 1020; .* --match fldr\+1000"):
        merged(raw(ep=0), measured())


def test_the_clock_matches_and_checks(merged):
    times = [36_000 + 11 * at for at in range(20)]

    def timed(shots):
        return [
            shot.with_headers(day=200, hour=10, minute=time // 60 % 60, sec=time % 60)
            for shot, time in zip(shots, times, strict=True)
        ]

    check(merged(timed(raw(ep=0)), measured(times=times))[0])
    with pytest.raises(SeistoolError, match="--match fldr or --match time"):
        merged(timed(raw(ep=0)), measured(points=np.arange(20) + 2, times=times))
    said = merged(timed(raw(points=POINTS + (POINTS > 1016))), measured(times=times))[1]
    assert "shots 1018-1020 (ep) did not fire when" in said
    other = measured(FEATHERED + 900, SOURCES + 900, line="L2", times=[t + 900 for t in times])
    check(merged(timed(raw()), other + measured(times=times))[0])


def test_lines_and_sources_are_chosen(merged):
    back = SOURCES[::-1] + 250j * WAY
    behind = back[:, None] + WAY * OFFSETS
    both = measured(behind, back, line="L2") + measured()
    with pytest.raises(SeistoolError, match=r"L1, L2 .* --line"):
        merged(raw(), both)
    check(merged(raw(), both, line="l1")[0])
    check(merged(raw(), measured(behind[:9], back[:9], POINTS[:9], line="L2") + measured())[0])
    two = np.r_[behind, TRAILED], np.r_[back, SOURCES]
    for points in (np.r_[POINTS, POINTS], np.r_[POINTS, POINTS + 20]):
        check(merged(raw(*two, points), table(two[1], points), offsets=OFFSETS)[0], *two)
    guns = [
        navigation.position("S", point, source + 9 * (gun - 2), gun=gun)
        for point, source in zip(POINTS, SOURCES, strict=True)
        for gun in (1, 2)
    ]
    with pytest.raises(SeistoolError, match="--source-id"):
        merged(raw(), guns, offsets=OFFSETS)
    check(merged(raw(), guns, offsets=OFFSETS, source_id="2")[0], TRAILED, within=0.3)


def test_the_cable_follows_a_turn_and_not_the_scatter(merged):
    def on_circle(metres):
        return ORIGIN + 1500 * np.exp(1j * metres / 1500)

    sailed = np.delete(25.0 * np.arange(-30, 40), [38, 39, 40, 41])
    sources, receivers = on_circle(sailed), on_circle(sailed[30:50, None] - OFFSETS)
    shots, numbers = raw(receivers, sources[30:50]), 971 + np.arange(66)
    check(
        merged(shots, table(sources, numbers), offsets=OFFSETS)[0], receivers, sources[30:50], 0.3
    )
    scattered = SOURCES + np.random.default_rng(1).normal(0, 1, (20, 2)) @ (1, 1j)
    found = merged(raw(TRAILED), table(scattered), offsets=OFFSETS)[0]
    check(found, TRAILED, within=4)
    assert np.abs(np.abs(found.offsets).reshape(20, -1) - OFFSETS).max() < 0.2


@pytest.mark.parametrize("listed", [slice(None), slice(None, None, -1), np.arange(20) * 7 % 20])
def test_the_cable_trails_whichever_way_shots_are_numbered_and_listed(listed, merged):
    for points in (POINTS, POINTS[::-1]):
        lines = table(SOURCES[listed], points[listed])
        check(merged(raw(TRAILED, points=points), lines, offsets=-OFFSETS)[0], TRAILED)


def test_one_channel_behind_a_slow_and_scattered_receiver_of_fixes(merged):
    sources, numbers = ORIGIN + 0.5 * WAY * np.arange(200), np.arange(1, 201)
    logged = np.repeat(sources[::4] + np.random.default_rng(2).normal(0, 0.5, (50, 2)) @ (1, 1j), 4)
    logged[100:108] += 5e4
    blank = api.shot(np.ones(8), kind="pressure", dt=1e-4, source_x=0, receiver_x=0)
    found, said = merged(
        [stripped(blank, fldr=n) for n in numbers], table(logged, numbers), offsets=10
    )
    unplaced = np.flatnonzero(found.headers["sx"] == 0)
    check(found, sources - 10 * WAY, sources, 2.5, unplaced)
    assert len(unplaced) < 20 and f"shots {report.listed(unplaced + 1)} (fldr) is blank" in said


def test_source_records_alone_with_a_tail_buoy_or_a_layback(merged):
    sources = navigation.p190(POINTS, SOURCES)
    check(merged(raw(TRAILED, offset=-OFFSETS), sources)[0], TRAILED, within=0.3)
    buoys = [navigation.position("T", *each) for each in zip(POINTS, FEATHERED[:, -1], strict=True)]
    both = [line for pair in zip(sources[2:], buoys, strict=True) for line in pair]
    check(merged(raw(), both, offsets=OFFSETS)[0], within=0.3)
    vessel = [
        navigation.position("V", *each) for each in zip(POINTS, SOURCES + 60 * WAY, strict=True)
    ]
    assert "places the vessel" in merged(raw(TRAILED), vessel, offsets=OFFSETS)[1]
    check(merged(raw(TRAILED), vessel, offsets=OFFSETS, layback=60)[0], TRAILED, within=0.3)


def sexagesimal(degrees, width, letters, between=("", "", "")):
    minutes, seconds = divmod(round(abs(degrees) * 3600, 2), 60)
    parts = f"{int(minutes // 60):{width}}", f"{int(minutes % 60):2}", f"{seconds:5.2f}"
    return "".join(map("".join, zip(parts, between, strict=True))) + letters[int(degrees < 0)]


@pytest.mark.parametrize("form", ["decimal", "x and y", "letters", "degrees and minutes", "p190"])
def test_longitudes_and_latitudes(form, merged):
    def on_globe(metres):
        return np.array(
            Geod(ellps="WGS84").fwd(*np.broadcast_arrays(-73.6, -62.4, 40.0, metres))[:2]
        )

    east, north = on_globe(25.0 * np.arange(20))
    rows, marks = list(zip(POINTS, east, north, strict=True)), ("\u00b0", "'", '"')
    lines = {
        "decimal": table(east + 1j * north, heading="SP,Lon,Lat"),
        "x and y": table(east + 1j * north, heading="SP,x,y"),
        "letters": [
            "sp;lat;ns;lon;ew",
            *(f"{n};{-y};S;{-x};W".replace(".", ",") for n, x, y in rows),
        ],
        "degrees and minutes": ["shot\tLatitude\tLongitude"]
        + [
            f"{n}\t{sexagesimal(y, 2, 'NS', marks)}\t{sexagesimal(x, 3, 'EW', marks)}"
            for n, x, y in rows
        ],
        "p190": [
            navigation.position(
                "S", n, None, angles=sexagesimal(y, 2, "NS") + sexagesimal(x, 3, "EW")
            )
            for n, x, y in rows
        ],
    }[form]
    found = merged(raw(TRAILED), lines, offsets=OFFSETS)[0]
    wanted = on_globe((25.0 * np.arange(20)[:, None] - OFFSETS).ravel())
    apart = Geod(ellps="WGS84").inv(found.header("gx") / 3600, found.header("gy") / 3600, *wanted)
    assert np.all(found.headers["counit"] == 2) and apart[2].max() < 0.6
    np.testing.assert_allclose(found.offsets, -np.tile(OFFSETS, 20), atol=0.1)


def test_centimetres_are_noticed(merged):
    assert "2500 m apart" in merged(raw(), table(100 * (SOURCES - 6e6j)), offsets=OFFSETS)[1]


def test_a_table_with_depths_in_feet_and_a_tail_buoy(merged):
    lines = ["Line;Shot No.;Source X;Source Y;Tail buoy X;Tail buoy Y;Water depth (ft);Gun depth"]
    for point, at, buoy in zip(POINTS, SOURCES, FEATHERED[:, -1], strict=True):
        lines.append(
            f"A;{point};{at.real};{at.imag};{buoy.real};{buoy.imag};500;4".replace(".", ",")
        )
    check(found := merged(raw(), lines, offsets=OFFSETS, receiver_depth=3)[0])
    assert {*zip(*map(found.header, ("swdep", "sdepth", "gelev")), strict=True)} == {(152.4, 4, -3)}


def test_feet_and_card_images(merged):
    lines = measured(FEATHERED / 3.048, SOURCES / 3.048, depth="  30")
    lines[1:1] = [f"{'H2000GRID UNITS':32}2{'TENS OF FEET':24}{3.048:15.12f}", f"{'H2001':32}2FEET"]
    found = merged(raw(), ["".join(line.ljust(80) for line in lines)])[0]
    check(found, within=0.25)
    assert found.receiver_depth == pytest.approx(9.14) and found.header("swdep")[0] == 36.73


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (table(), {}, "--offsets 100"),
        (table(), {"offsets": OFFSETS[:12]}, "16 channels, and the cables 12 groups"),
        (table(heading="a,x,y"), {}, "no column of shot numbers"),
        (table(heading="shot,a,b"), {}, "no columns of positions"),
        (table(heading="shot,lon,lat"), {}, "line 2 .* not on the globe"),
        (table()[:2], {"offsets": OFFSETS}, "which way the ship sailed"),
        (measured()[:2], {}, "no source records"),
        (measured(), {"line": "L7"}, "no line 'L7'"),
        (measured(), {"match": "ep+50"}, "each shot has no fix"),
        (measured(), {"channels": (1, 2)}, "2 channels for 16 groups"),
        (measured(), {"cables": (0, 50)}, "places the cables itself"),
    ],
    ids=range(11),
)
def test_what_cannot_be_merged_is_refused(lines, options, message, merged):
    with pytest.raises(SeistoolError, match=message):
        merged(raw(), lines, **options)


def test_the_real_file(shared, merged):
    lines = (shared / "navigation" / "MGL1407MCS15.p190").read_text().splitlines()
    blank = api.shot(np.zeros((468, 20)), kind="pressure", dt=0.004, source_x=0, receiver_x=0)
    shots = [stripped(blank, fldr=91010 + at) for at in range(12)]
    found, said = merged(shots, lines, source_depth=9)
    sources, receivers = places(found)
    assert sources[0] == 63711.9 + 3600409.1j and found.header("swdep")[0] == 5083.6
    assert receivers[[467, 6]].tolist() == [63760.3 + 3600252.9j, 69706.0 + 3595126.4j]
    assert np.abs(found.receiver_depth - 9).max() < 0.5
    assert "the groups of shots 91010-91021 (fldr) are bunched or out of order" in said
    offsets = 160 + 12.5 * np.arange(468)[::-1]
    spaced = merged(shots, lines, offsets=offsets)[0].split()[5]
    assert np.abs(np.abs(np.diff(places(spaced)[1])) - 12.5).max() < 0.5
    assert np.abs(spaced.offsets + offsets).max() < 60


def test_the_map_shows_sources_cables_and_fold(merged):
    found = merged(raw(TRAILED), table(), offsets=OFFSETS)[0]
    whole, _, fold, _ = api.geometry_map(found).axes
    sources, groups = (np.array(line.get_data()).T @ (1, 1j) for line in whole.lines)
    np.testing.assert_allclose(sources, SOURCES, atol=0.02, rtol=0)
    assert np.abs(groups[:, None] - TRAILED.ravel()).min(axis=1).max() < 0.02
    counts = fold.lines[0].get_ydata()
    assert (counts.max(), counts.sum()) == (16 * 25 / (2 * 25), 320)


def test_a_pipe_gives_what_a_file_does_and_stack_takes_it(shell, tmp_path):
    shots = raw()
    shots[12:] = [replace(each, axis=api.Axis(0.004, 0.02)) for each in shots[12:]]
    (tmp_path / "l.p190").write_text("\r\n".join(measured(FEATHERED[1:], SOURCES[1:], POINTS[1:])))
    for name, part in (("a.sgy", shots[:12]), ("b.sgy", shots[12:])):
        api.write(tmp_path / name, api.concatenate(part))
    done = shell(
        "seistool geometry a.sgy b.sgy --navigation l.p190 -o file.sgy\n"
        "seistool merge a.sgy b.sgy | seistool geometry --navigation <(cat l.p190) --map m.png "
        "| tee pipe.sgy | seistool stack -o stack.sgy"
    )
    assert "lacks shot 1001" in done.stderr and (tmp_path / "m.png").stat().st_size > 20_000
    assert len({(tmp_path / name).read_bytes()[3600:] for name in ("file.sgy", "pipe.sgy")}) == 1
    with segyio.open(tmp_path / "file.sgy", ignore_geometry=True) as opened:
        last = opened.header[-1]
        assert last[segyio.su.scalco] == -100 and last[segyio.su.delrt] == 20
        assert last[segyio.su.gy] / 100 == pytest.approx(FEATHERED[-1, -1].imag, abs=0.06)
    section = api.read(tmp_path / "stack.sgy")
    centres = section.header("cdpx") + 1j * section.header("cdpy")
    midpoints = (FEATHERED + SOURCES[:, None])[1:].ravel() / 2
    assert np.abs(centres[:, None] - midpoints).min(axis=1).max() < 12.5
