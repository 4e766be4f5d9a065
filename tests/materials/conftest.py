import numpy as np
import pytest

from tests.materials.samples import SAMPLES, build, write_table


@pytest.fixture(scope="session")
def keys(tmp_path_factory):
    """Each sample's table of a case file, by the name of its law."""
    path = tmp_path_factory.mktemp("table") / "curved.csv"
    grid = np.geomspace(10, 5000, 120), np.geomspace(1e3, 1e9, 240)
    table = write_table(path, SAMPLES["tabulated"].pressure_of, *grid)
    return {name: {"eos": name, **s.keys} for name, s in SAMPLES.items()} | {"tabulated": table}


@pytest.fixture(scope="session")
def laws(keys):
    return {name: build(table) for name, table in keys.items()}
