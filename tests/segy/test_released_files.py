"""Files that version 0.1 wrote, beside what its own `info --json` said of them."""

import json
from pathlib import Path

import pytest

from seistool import api
from seistool.survey.summary import summarise

FOLDER = Path(__file__).parent / "released"
SUMMARIES = json.loads((FOLDER / "summaries.json").read_text())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SUMMARIES)
def test_a_released_file_opens_whole_and_means_the_same(name, tmp_path):
    gather = api.read(FOLDER / name)
    api.write(tmp_path / "again.sgy", gather)
    for each in (gather, api.read(tmp_path / "again.sgy")):
        found = json.loads(json.dumps(summarise([each])))
        assert {key: found[key] for key in SUMMARIES[name]} == SUMMARIES[name]


def test_the_text_header_keeps_its_format_number(tmp_path):
    api.write(tmp_path / "again.sgy", api.read(FOLDER / "pz.sgy"))
    assert (tmp_path / "again.sgy").read_bytes() == (FOLDER / "pz.sgy").read_bytes()
