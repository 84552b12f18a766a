"""Tables with named columns, as people and spreadsheets save them."""

import pytest

from seistool.errors import SeistoolError
from seistool.text import tables

FORMS = {
    "plain": "cmp,time,velocity\n1001,0.25,1500\n1002,1.5,2250.5\n",
    "titles": "Line 12, picked 2024\nrows,2\n\nCMP No.,Time (s),Velocity [m/s],\r\n"
    "1001,0.25,1500,\r\n,,,\r\n1002,1.5,2250.5,\r\n,,,\r\n",
    "units in names": "velocity_km_s,time_ms,CMP #\n1.5,250,1001\n2.2505,1500,1002",
    "a row of units": "Picks,,\ncmp,time,velocity\n-,ms,m/s\n1001,250,1500\n1002,1500,2250.5",
    "German": "\ufeffsep=;\ncmp;time;velocity\n1.001;0,25;1.500\n1.002;1,5;2.250,5\n",
    "French": "cmp\ttime\tvelocity\n1\xa0001\t0,25\t1\u202f500\n1\xa0002\t1,5\t2\u202f250,5\n",
    "quoted": '"cmp","time","velocity"\n"1,001","0.25","1,500"\n"1,002","1.5","2,250.5"\n',
    "numpy": "# made by a script\n# cmp time (s) velocity\n1.001e3 .25 1500 # seabed\n"
    "1002  1.5 2250.5\n",
    "blanks and decimal commas": "cmp time velocity\n1001 0,25 1500\n1002 1,5 2250,5\n",
    "aligned by tabs": "cmp\ttime\tvelocity\n1001\t\t0.25\t1500\n1002\t1.5\t2250.5\n",
    "text beside": "note,cmp,time,velocity\nseabed,1001,0.25,1500\n,1002,1.5,2250.5\n",
}


def table_of(text, tmp_path):
    (tmp_path / "t.csv").write_bytes(text.encode())
    return tables.read_table(tmp_path / "t.csv")


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_table_reads_alike(form, tmp_path):
    table = table_of(FORMS[form], tmp_path)
    found = [table.numbers(table.column(name)) for name in ("cmp", "time", "velocity")]
    assert [*found[0], *found[1], *found[2]] == pytest.approx([1001, 1002, 0.25, 1.5, 1500, 2250.5])


@pytest.mark.parametrize("blank", ["", "n/a", "NaN", "#DIV/0!", "-"])
def test_a_blank_is_refused_unless_it_is_allowed(blank, tmp_path):
    table = table_of(f"shot,x\n1,{blank}\n2,5\n3,6\n", tmp_path)
    assert str(table.numbers(1, has_blanks=True).tolist()) == "[nan, 5.0, 6.0]"
    with pytest.raises(SeistoolError, match="line 2"):
        table.numbers(1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('shot,x\n1,"1,500"\n2,"1,525"\n', "line 2.*'1,500'"),
        ("shot,x\n1,about 5\n2,6\n3,7\n", "line 2.*'about 5'"),
        ("shot,x\n1,5\n2,6,5\n3,7\n", "line 3"),
        ("shot,y\n1,5\n", "no column headed x"),
        ("shot,x\n", "no numbers"),
    ],
)
def test_what_has_no_one_reading_is_refused(text, message, tmp_path):
    with pytest.raises(SeistoolError, match=message):
        table = table_of(text, tmp_path)
        table.numbers(table.column("x"), has_blanks=True)
