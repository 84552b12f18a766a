"""Whatever a script could use in a release goes on working."""

import json
from pathlib import Path

import pytest

from testbed import interface

RELEASED = json.loads(Path(__file__).with_name("released_interface.json").read_text())


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_every_flag_keeps_its_meaning(command):
    flags = interface.flags(command)
    for flag, then in RELEASED["commands"][command].items():
        now = flags[flag]
        assert now["takes_value"] == then["takes_value"], flag
        assert now["repeats"] >= then["repeats"], flag
        assert set(now.get("choices", ())) >= set(then.get("choices", ())), flag
        if "default" in then:
            assert now["default"] == then["default"], flag


def test_every_call_still_binds():
    names = interface.names()
    for name, then in RELEASED["names"].items():
        now = names[name]
        if then is None:
            continue
        bare = [each.strip("*=") for each in now]
        positional = [each.strip("=") for each in then if not each.startswith("*")]
        assert [each.strip("=") for each in now[: len(positional)]] == positional, name
        assert {each.strip("*=") for each in then} <= set(bare), name
        needed = {each.strip("*") for each in now if not each.endswith("=")}
        assert needed <= {each.strip("*") for each in then if not each.endswith("=")}, name


def test_every_example_still_ships():
    assert set(RELEASED["examples"]["model"]) <= set(interface.examples())
