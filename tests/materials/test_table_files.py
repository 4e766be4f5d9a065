"""Tables as they are saved and typed."""

import h5py
import numpy as np
import pytest

from parmm import CaseError
from tests.materials.samples import build

CLEAN = """density,pressure,energy
0.5,1000,5000.5
0.5,2500,12500
0.5,4000,20000
1.25,2500,5000
1.25,6250,12500
1.25,10000,20000
"""
HEAD, *BODY = CLEAN.splitlines()
COLUMNS = dict(zip(HEAD.split(","), np.loadtxt(BODY, delimiter=",").T, strict=True))
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def fingerprint(content):
        path = tmp_path / "table"
        if isinstance(content, dict):
            with h5py.File(path, "w") as file:
                file.update(content)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return build({"eos": "tabulated", "file": path}).fingerprint()

    return fingerprint


def edit_rows(head, row):
    return "\n".join([head, *(row.format(*line.split(",")) for line in BODY)])


SAME = {
    "byte order mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "Latin-1 title": f"Air à 20 °C,,\n,,\n{CLEAN},,\n\n".encode("latin-1"),
    "title that names the columns": f"# Air: density, pressure, energy, density\n{CLEAN}# end",
    "decimal commas": f"sep=;\n{EUROPEAN}",
    "grouped thousands": EUROPEAN.replace("12500", "12.500").replace("20000", "20\xa0000"),
    "quoted thousands": CLEAN.replace("12500", '"12,500"'),
    "Fortran": edit_rows("#  rho (kg/m3)   P   E", "  {}D+00   {}  {}"),
    "other columns": edit_rows(
        ',T,"Internal Energy (J/kg)",PRESSURE [Pa], Density ,note\n,K,J/kg,Pa,kg/m3,',
        '1,300,{2},{1}, {0} ,"a, b"',
    ),
    "any order, and repeats": "\n".join([HEAD, *BODY[::-1], HEAD, BODY[2]]),
    "HDF5 columns": COLUMNS,
    "HDF5 in a group": {f"air/{name.title()}": column for name, column in COLUMNS.items()},
    "HDF5 records": {"air": np.rec.fromarrays(list(COLUMNS.values()), names=HEAD)},
    "HDF5 arrays": {name: column.reshape(2, 3) for name, column in COLUMNS.items()},
    "HDF5 axis": {n: c.reshape(2, 3) for n, c in COLUMNS.items()} | {"density": [0.5, 1.25]},
    "HDF5 transposed": {n: c.reshape(2, 3).T for n, c in COLUMNS.items()}
    | {"density": [0.5, 1.25]},
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_table_in_another_form(read, name):
    assert read(SAME[name]) == read(CLEAN) != read(CLEAN.replace("5000.5", "5000.6"))


def test_hdf5_with_one_list_of_pressures_for_all_densities(read):
    energy = np.array([[4.0, 8, 12], [2, 4, 6]])
    rows = "density,pressure,energy\n1,1,4\n1,2,8\n1,3,12\n2,1,2\n2,2,4\n2,3,6"
    for values in (energy, energy.T):
        assert read({"density": [1, 2], "pressure": [1, 2, 3], "energy": values}) == read(rows)


REFUSED = [
    (CLEAN.replace("6250,12500", "6250,4000"), "does not rise with pressure: .* row 6 .* row 5"),
    (CLEAN.replace("6250,12500", "6250,5000"), "does not rise with pressure: .* row 6"),
    ("title\n\n" + CLEAN + "0.5,2500,13000", "does not rise with pressure: .* row 10 .* row 5"),
    (CLEAN.replace("6250", "#N/A"), '"#N/A" as the pressure in row 6'),
    (CLEAN.replace("1.25,6250", "#DIV/0!,6250"), '"#DIV/0!" as the density in row 6'),
    (CLEAN.replace("1.25,6250", "#N/A,6250"), '"#N/A" as the density in row 6'),
    (CLEAN.replace("6250", "nan"), "pressure nan in row 6"),
    (CLEAN.replace("6250", "1e999"), "pressure inf in row 6"),
    (CLEAN.replace(",12500\n1", "\n1"), '"" as the energy in row 6'),
    (CLEAN.replace("1.25,6250", "1,25,6250"), "4 values in row 6, under 3"),
    (CLEAN.replace("1.25,6250", "1.26,6250"), "density 1.26 only in row 6"),
    (CLEAN.replace("\n0.5,", "\n0,"), "density 0 in row 2"),
    (CLEAN.replace("energy", "enthalpy"), "no column named energy"),
    (CLEAN.replace("energy", "energy,Pressure (bar)"), "two columns for pressure in row 1"),
    ("density;pressure;energy\n1;1.500;2\n", '"1.500" .* row 2, which could be 1.5 or 1500'),
    ("\n".join([HEAD, *BODY[:3]]), "at least two densities, and has 1"),
    (HEAD, "at least two densities, and has 0"),
    ("", "is empty"),
    (b"PK\x03\x04", "Save the table as CSV"),
    (b"\x89HDF\r\n\x1a\n cut short", "cannot be read"),
    (bytes(range(256)) * 2000, "no column named"),
    (COLUMNS | {"energy": COLUMNS["energy"][::-1]}, r"does not rise .* element \[1\]"),
    (COLUMNS | {"energy": [1.0, 2.0]}, "shapes do not match"),
    (COLUMNS | {"energy": "hot"}, "not an array of real numbers"),
    ({"density": [1.0]}, "no dataset named pressure"),
]


@pytest.mark.parametrize(("content", "words"), REFUSED, ids=[words for _, words in REFUSED])
def test_an_unsound_table_is_refused_with_the_cause(read, content, words):
    with pytest.raises(CaseError, match=words):
        read(content)


def test_a_missing_file_is_found_out_only_when_it_is_needed(tmp_path):
    law = build({"eos": "tabulated", "file": tmp_path / "gone.csv"})
    with pytest.raises(CaseError, match=r"gone\.csv cannot be read: No such file"):
        law.check_files()
