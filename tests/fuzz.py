"""Feed a reader damaged input: python -m tests.fuzz segy|text|config SECONDS [SEED]

Each input must be read or refused with a SeistoolError, within 2 s of processor time. One that is
not goes to build/fuzz, to become a case in test_fuzz.py.
"""

import io
import random
import sys
import tempfile
import time
import traceback
import warnings
from contextlib import suppress
from pathlib import Path

import click
import numpy as np

from seistool import api, report
from seistool.cli.main import seistool
from seistool.modelling import blocking
from seistool.segy import text
from seistool.segy.writer import Encoding, Writer
from seistool.stages.common import declared_wavelet
from seistool.survey.summary import summarise
from seistool.text import well_logs
from seistool.text.model_files import EXAMPLES
from testbed.segy_files import BASE, parse, traces
from tests.segy.test_segy_reading import ORDINARY
from tests.segy.test_su_words import MODEL, SHOT
from tests.text.test_text_inputs import LOGS

FIELDS = [3216, 3220, 3224, 3254, 3268, 3272, 3296, 3500, 3504, 3506, 3520, 3528]
FIELDS += [start + at for start in (0, 3600) for at in (28, 36, 68, 70, 108, 114, 116, 214)]
FIELDS += [
    start + at for start in (0, 496, 3600, 4096) for at in (114, 168, 180, 184, 188, 192, 210)
]
FILES = [*ORDINARY.values(), traces(words=SHOT), traces(order="<", words=MODEL)]
FILES += [start + traces() + traces(BASE[:, :40]) for start in (b"", ORDINARY["clean"][:3600])]
BYTES = [b"\0\0", b"\xff\xff", b"\x7f\xff", b"\x80\0", b"\0\1", b"\2\0", b"\x7f\xf0", b"\xff" * 8]
WORDS = [
    *("nan", "inf", "-1", "0", "1e308", "1e-308", "9" * 400, "true", "[]", "[[1]]", "{a=1}", "''"),
    *(
        "'0:1:0'",
        "'1:1e9:1'",
        "'/'",
        "1979-05-27",
        "\\",
        "\\x",
        "\\N{",
        "\\U9999",
        "²",
        "\n",
        "+ ",
        "~A",
    ),
]
OPTIONS = (
    "[marchenko]\nepsilon = 0.02\nemit = ['primaries']\nfocus = ['0,900']\nshard = '1/2'\njobs = 2"
)
OPTIONS += "\nlayered = true\nshots = [1, 2]\n[window]\nwhere = 'offset=1:2'\ntime = '0:1'\n"


def mutate_bytes(raw, choose):
    raw = bytearray(raw)
    for _ in range(choose.randint(1, 6)):
        at = choose.choice([choose.choice(FIELDS), choose.randrange(len(raw))])
        patch = choose.choice([choose.choice(BYTES), choose.randbytes(choose.choice([1, 2, 4]))])
        raw[at : at + len(patch)] = patch
    return bytes(raw[: choose.choice([len(raw)] * 4 + [choose.randrange(len(raw))])])


def mutate_words(original, choose):
    words = (
        original.replace(",", " , ")
        .replace("[", "[ ")
        .replace("]", " ]")
        .replace("\n", " \n ")
        .split(" ")
    )
    for _ in range(choose.randint(1, 3)):
        words[choose.randrange(min(len(words), 150))] = choose.choice(
            [choose.choice(WORDS), choose.choice(words), ""]
        )
    return " ".join(words)


def read_traces(raw):
    gather = parse(raw)
    assert (
        np.isfinite(gather.samples).all()
        and np.isfinite([gather.axis.start, gather.axis.interval]).all()
    )
    summarise([gather])
    for is_su in (False, True):
        writer = Writer(io.BytesIO(), Encoding(is_su))
        writer.write(gather)
        writer.finish()
    if gather.description.wavelet:
        declared_wavelet.of(gather)


def read_options(path):
    command = seistool.get_command(click.Context(seistool), "marchenko")
    with suppress(click.ClickException):
        command.make_context("marchenko", ["--config", str(path)])


def read_config(raw):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input")
        path.write_bytes(raw)
        for read in (
            api.read_model,
            read_options,
            lambda path: blocking.repaired(**vars(well_logs.read(path)), name="log"),
            lambda path: declared_wavelet.load(str(path), 0.004),
        ):
            with suppress(api.SeistoolError, OSError):
                read(path)


def damaged_segy(choose):
    return mutate_bytes(choose.choice(FILES), choose)


def damaged_text(choose):
    description = api.Description(
        "pz", "taup", "band:5,60", 1500, 1000, "flux", "free", shard="1/2", history=("x" * 99,)
    )
    cards = text.cards(text.compose(description, api.Axis(0.002), 8, 1))
    for _ in range(choose.randint(1, 3)):
        row = choose.randrange(15)
        cards[row] = (
            mutate_words(cards[row], choose)
            if choose.random() < 0.5
            else cards[row].rsplit(" ", 1)[0] + " " + choose.choice(WORDS)
        )
    encoding = choose.choice(["cp037", "latin-1"])
    return (
        "".join(f"{card[:80]:80}" for card in cards).encode(encoding, "replace")
        + ORDINARY["clean"][3200:]
    )


SEEDS = [path.read_text() for path in sorted(EXAMPLES.glob("*.toml"))[:3]]
SEEDS += [
    OPTIONS,
    OPTIONS,
    LOGS["wrapped"][:900],
    LOGS["imperial"][:900],
    "t , a\n0 , 1\n0.004 , 2\n",
]


def damaged_config(choose):
    raw = mutate_words(choose.choice(SEEDS), choose).encode(
        choose.choice(["utf-8"] * 5 + ["utf-16"])
    )
    return mutate_bytes(raw, choose) if choose.random() < 0.1 else raw


READERS = {
    "segy": (damaged_segy, read_traces),
    "text": (damaged_text, read_traces),
    "config": (damaged_config, read_config),
}


def attempt(read, raw):
    with report.collecting(), warnings.catch_warnings(action="ignore"), suppress(api.SeistoolError):
        read(raw)


if __name__ == "__main__":
    name, seconds, seed = [*sys.argv[1:], "0"][:3]
    (damage, read), choose = READERS[name], random.Random(int(seed))
    findings, count, end = set(), 0, time.monotonic() + float(seconds)
    while time.monotonic() < end:
        raw, started, finding = damage(choose), time.process_time(), None
        try:
            attempt(read, raw)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            finding = f"{type(error).__name__} at {place.filename}:{place.lineno}"
        finding = finding or ("slow" if time.process_time() - started > 2 else None)
        if finding and finding not in findings:
            findings.add(finding)
            path = Path("build/fuzz", f"{name}-{count}")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(raw)
            print(f"{path}: {finding}", flush=True)
        count += 1
    print(f"{name}: {count} inputs, {len(findings)} findings")
    sys.exit(bool(findings))
