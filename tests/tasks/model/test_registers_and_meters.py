"""Lives from a register's dates and from meters, worked out by hand."""

import numpy as np
import pytest


def lives(results, component):
    query = "SELECT time, censored FROM lifetimes WHERE kind = 'ttf' AND component = ?"
    return [(pytest.approx(time), censored) for time, censored in results.rows(query, component)]


def test_a_register_counts_only_the_years_that_the_log_covers(run_files):
    results = run_files(
        {
            "ramflow.toml": """as_of = "2024-12-31"
                time_unit = "days"
                inputs = [
                    { path = "log.csv", observed_from = 2024-01-01 },
                    { path = "assets.csv", kind = "assets" },
                ]""",
            "log.csv": "component,start\nOld,2024-01-11\nOld,2024-01-31\nNew,2024-12-01\n",
            "assets.csv": "component,installed,retired,parent\nOld,1960-01-01,,North\nNew,2024-11-01,,North\n"
            "Quiet,1970-01-01,,South\nGone,1950-01-01,2024-01-21,South\nNext,2030-01-01,,South\n",
        }
    )
    assert lives(results, "Old") == [(10, False), (20, False), (335, True)]
    assert lives(results, "New") == [(30, False), (30, True)]
    assert (lives(results, "Quiet"), lives(results, "Gone"), lives(results, "Next")) == (
        [(365, True)],
        [(20, True)],
        [],
    )
    absent = results.rows("SELECT component, parent FROM components WHERE status = 'out_of_service'")
    assert absent == [("Gone", "South"), ("Next", "South")]


def test_lives_on_a_meter_are_interpolated_and_shared_with_the_parent(run_files):
    results = run_files(
        {
            "ramflow.toml": """as_of = "2024-07-29"
                time_unit = "days"
                life_unit = "km"
                inputs = [{ path = "log.csv" }, { path = "km.csv", kind = "readings" }]
                components.Trailer = { use_rate = 7 }""",
            "log.csv": "component,parent,start\n"
            + "".join(
                f"{name},{day}\n"
                for name in ("Brake,Van", "Trailer,", "Shed,")
                for day in ("2024-01-11", "2024-02-10", "2024-04-20")
            ),
            # 100 km a day for 100 days, and then 50.
            "km.csv": "component,date,meter\nVan,2024-01-01,5000\n"
            "Van,2024-04-10,15000\nVan,2024-07-19,20000\n",
        }
    )
    assert lives(results, "Brake") == [(3000, False), (6500, False), (5000, True)]
    assert lives(results, "Trailer") == [(210, False), (490, False), (700, True)]
    assert lives(results, "Shed") == []
    found = results.rows("SELECT age, use_rate FROM components ORDER BY component")
    assert found == [pytest.approx((5000, 50)), (None, None), pytest.approx((700, 7))]


@pytest.mark.parametrize(("first", "life"), [(1100, 1100), (91_000, 1000)], ids=["new", "second-hand"])
def test_a_meter_starts_at_zero_unless_it_came_second_hand(run_files, first, life):
    settings = 'life_unit = "km"\ninputs = [{ path = "log.csv" }]\ncomponents.Van.installed = 2024-01-01'
    log = f"component,start,meter\nVan,2024-01-11,{first}\nVan,2024-01-31,{first + 2000}\n"
    assert lives(run_files({"ramflow.toml": settings, "log.csv": log}), "Van") == [
        (life, False),
        (2000, False),
    ]


def test_lives_that_began_before_the_log_do_not_hide_wear(run_files):
    random, log_begins = np.random.default_rng(1), np.datetime64("2020-01-01")
    days = np.cumsum(300 * random.weibull(4, (150, 40)), axis=1).astype(int) - 5000
    log = [f"P{pump},{log_begins + days[pump, n]}" for pump, n in np.argwhere((days >= 0) & (days < 1200))]
    project = """
        inputs = [{ path = "log.csv" }, { path = "register.csv", kind = "assets" }]
        groups.Pumps = { members = ["P*"], ttf = { distribution = "weibull" } }
        analysis = { backtest = false, distributions = ["weibull"] }
    """
    files = {
        "log.csv": "\n".join(["component,start", *log]),
        "register.csv": "\n".join(["component,installed", *(f"P{pump},2006-04-24" for pump in range(150))]),
    }
    results = run_files(files | {"ramflow.toml": project})
    assert results.value("SELECT count(*) FROM lifetimes WHERE age_unknown") == pytest.approx(150, abs=3)
    shape = results.value("SELECT DISTINCT shape FROM fits WHERE selected AND kind = 'ttf'")
    assert shape == pytest.approx(4, abs=0.3)
