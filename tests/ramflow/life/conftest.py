import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

ROOT = Path(__file__).parents[3]
SCIPY = {
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "normal": lambda mu, sigma: stats.norm(mu, sigma),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "loglogistic": lambda shape, scale: stats.fisk(shape, scale=scale),
    "gumbel": lambda mu, sigma: stats.gumbel_l(mu, sigma),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
}


@pytest.fixture(scope="session")
def scipy_law():
    return lambda distribution, **parameters: SCIPY[distribution](**parameters)


@pytest.fixture(scope="session")
def field():
    """Public data sets that may lie beside the checkout. Their licences keep them out of it."""
    folder = ROOT.parent / "shared" / "field"
    if not folder.is_dir():
        pytest.skip("the public field data is not here")

    def read(name):
        path = folder / name
        return json.loads(path.read_text()) if path.suffix == ".json" else pd.read_csv(path)

    return read


@pytest.fixture(scope="session")
def baku_1():
    """The 54 times between failures of the first raw-water pump."""
    log = pd.read_csv(ROOT / "data" / "water-plant" / "failures.csv")
    pump = log[log["Pompa"] == "Pompa Baku 1"]
    start = pd.to_datetime(pump["Tanggal Kerusakan"], dayfirst=True)
    end = pd.to_datetime(pump["Tanggal Selesai"], dayfirst=True)
    return (start - end.shift()).dt.days.dropna().to_numpy()
