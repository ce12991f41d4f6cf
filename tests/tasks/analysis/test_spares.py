"""Stocks of spares, through real runs."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.spares import FLEETS, share_sufficed


def test_spares_per_component_and_group(plant):
    stock = plant.frame("FROM spares").set_index("name")
    assert stock.expected_failures[["Fuse", "Fuses"]].tolist() == pytest.approx([3, 6])
    assert stock.stock[["Fuse", "Fuses"]].tolist() == stats.poisson.ppf(0.95, [3, 6]).tolist()
    assert stock.expected_failures["Worse"] > 2 * 30 * 24 / 1000 and "trend" in stock.note["Worse"]
    assert plant.rows("SELECT stock, note FROM spares WHERE name = 'Unknown'") == [
        (None, "It has no forecast.")
    ]


@pytest.mark.parametrize(("failures", "horizon"), [(4, 1000), (8, 300)])
def test_a_95_percent_stock_suffices_at_least_93_percent_of_the_time(run_files, failures, horizon):
    """From a few lives each, with the family left to the run, against futures from the true laws."""
    generator, shapes = np.random.default_rng(3), np.repeat([0.7, 1.0, 2.5], 500)
    lives = 100 * generator.weibull(shapes[:, None], (len(shapes), failures))
    rows = [f"c{part:04},{life:.9f}" for part, own in enumerate(lives) for life in own]
    project = f'name = "fleet"\ninputs = [{{ path = "lives.csv" }}]\nanalysis.horizon = {horizon}'
    results = run_files({"ramflow.toml": project, "lives.csv": "\n".join(["component,time", *rows])})
    stock = results.frame("FROM spares ORDER BY name").stock.to_numpy(float)
    future = 100 * generator.weibull(shapes[:, None, None], (len(shapes), 40, 50))
    sufficed = (future.cumsum(axis=-1) <= horizon).sum(axis=-1) <= stock[:, None]
    by_shape = sufficed.reshape(3, -1).mean(axis=1)
    print(f"{failures} failures, horizon {horizon}: {by_shape.round(3)}")
    assert (by_shape >= 0.93).all() and (by_shape <= 0.99).all()


def test_spares_agree_with_the_failure_probability_where_a_constant_rate_merely_won(run_files):
    project = 'time_unit = "days"\ninputs = [{ path = "Fan.csv" }]\nanalysis.forecast = "law"'
    results = run_files({"ramflow.toml": project, "Fan.csv": "time\n250\n300\n370\n420"})
    assert results.value("SELECT distribution FROM components") == "exponential"
    assert results.rows("SELECT expected_failures, stock FROM spares") == [(pytest.approx(30 / 335), 1)]


@pytest.mark.parametrize(("kind", "size"), [("log", 100), ("groups", 12)])
def test_a_stock_suffices_when_the_advice_is_followed(kind, size):
    assert 0.93 <= share_sufficed(FLEETS["Mixed"], size, kind=kind, priced=True) < 0.999


def test_a_group_stocks_the_planned_replacements_of_some_members_and_the_failures_of_the_rest(run_files):
    project = """time_unit = "days"
        analysis.horizon = 100
        components.Belt.ttf = { distribution = "weibull", shape = 50, scale = 90 }
        components.Belt.current_interval = 30
        components.Fuse = { ttf = { distribution = "exponential", rate = 0.05 } }
        groups.Store.members = ["Belt", "Fuse"]"""
    row = run_files({"ramflow.toml": project}).row("FROM spares WHERE name = 'Store'")
    assert (row["planned_replacements"], row["expected_failures"]) == pytest.approx((3, 5))
    assert row["stock"] == 3 + stats.poisson.ppf(0.95, 5)


def test_a_stock_for_lots_suffices_over_a_horizon_of_two_lives():
    assert 0.93 <= share_sufficed(FLEETS["Like, at random"], 40, kind="lots") < 0.999


@pytest.mark.parametrize(("horizon", "warned"), [(30, False), (300, True)])
def test_a_lot_is_warned_where_the_horizon_goes_far_beyond_its_ages(run_files, horizon, warned):
    project = f'time_unit = "days"\ninputs = [{{ path = "Lot.csv" }}]\nanalysis.horizon = {horizon}'
    lives = "time,failed,count\n40,1,2\n90,1,3\n170,1,3\n200,0,500"
    results = run_files({"ramflow.toml": project, "Lot.csv": lives})
    assert (
        results.value("SELECT count(*) FROM caveats WHERE (source, code) = ('spares', 'beyond_record')")
        == warned
    )
    assert (results.value("SELECT coverage FROM spares") >= 0.983) == warned


def test_the_stock_covers_each_lead_time_and_what_is_on_hand_is_not_ordered(run_files):
    project = """time_unit = "days"
        components."*".ttf = { distribution = "exponential", rate = 0.1 }
        components.Near = { lead_time = 10, on_hand = 9 }
        components.Far = { lead_time = 90, on_hand = 4 }
        components.Usual = {}
        components.Shared = {}
        groups.Both.members = ["Near", "Far"]
        groups.Store = { members = ["Shared"], lead_time = 60, on_hand = 2 }"""
    rows = run_files({"ramflow.toml": project}).rows("SELECT name, lead_time, stock, to_order FROM spares")

    def stock(failures):
        return stats.poisson.ppf(0.95, failures)

    assert {name: figures for name, *figures in rows} == {
        "Near": [10, stock(1), 0],
        "Far": [90, stock(9), stock(9) - 4],
        "Usual": [30, stock(3), None],
        "Shared": [30, stock(3), None],
        "Both": [90, stock(18), stock(18) - 13],
        "Store": [60, stock(6), stock(6) - 2],
    }
