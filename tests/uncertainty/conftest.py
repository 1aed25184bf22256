import pytest

import berkeley_avg as ba
from berkeley_avg.synthetic import make_world


@pytest.fixture(scope="session")
def world():
    return make_world(60, 1961, 1990, seed=1)


@pytest.fixture(scope="session")
def result(world):
    return ba.reconstruct(world.network, uncertainty=True, groups=4)


@pytest.fixture(scope="session")
def table_of():
    """Turn a network into the plain table."""

    def table(network):
        rows = network.stations.iloc[network.owner()].reset_index(drop=True)
        year, month = divmod(network.month, 12)
        return rows.assign(year=year, month=month + 1, value=network.value)

    return table
