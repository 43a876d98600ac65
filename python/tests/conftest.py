import pandas as pd
import pytest

import trajdb
from world import ROADS


@pytest.fixture
def path(tmp_path):
    return tmp_path / "store.trajdb"


@pytest.fixture
def visits():
    rows = [
        ("bus-7", "depot", 0, 60),
        ("bus-7", "market", 60, 200),
        ("bus-9", "depot", 0, 90),
        ("bus-9", "market", 90, 200),
        ("ferry", "harbour", 0, 200),
    ]
    return pd.DataFrame(rows, columns=["trajectory", "vertex", "start", "end"])


@pytest.fixture
def store(path, visits):
    return trajdb.create(path, visits, graph=ROADS, scale=500)
