import numpy as np
import pytest

from tests.materials.samples import SAMPLES, build, write_table


@pytest.fixture(scope="session")
def keys(tmp_path_factory):
    """Each sample's table of a case file, by the name of its law."""
    path = tmp_path_factory.mktemp("table") / "curved.csv"
    grid = np.geomspace(20, 3000, 40), np.geomspace(1e4, 1e8, 60)
    table = write_table(path, SAMPLES["tabulated"].pressure_of, *grid)
    return {name: {"eos": name, **s.keys} for name, s in SAMPLES.items()} | {"tabulated": table}


@pytest.fixture(scope="session")
def laws(keys):
    return {name: build(table) for name, table in keys.items()}
