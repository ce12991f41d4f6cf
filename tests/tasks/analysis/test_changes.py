"""Changes from the project file to the tables, and all that follows them."""

from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

from schemas.errors import InputError

SEALS = {each.name: each.read_text() for each in (Path(__file__).parent / "faults/fix-ignored").iterdir()}
DECLARED = '[changes."New seal"]\ndate = 2021-01-01\n'


def seals(more="", analysis="backtest = false"):
    return SEALS | {"ramflow.toml": f"{SEALS['ramflow.toml']}{more}\n[analysis]\n{analysis}"}


@pytest.mark.parametrize(("more", "source"), [("", "detected"), (DECLARED, "declared")])
def test_redesigned_seals_are_advised_on_their_new_lives(run_files, more, source):
    results = run_files(seals(more))
    change = results.row("FROM changes")
    assert (change["source"], change["verdict"], change["followed"]) == (source, "better", True)
    assert abs((change["changed_at"] - datetime(2021, 1, 1)).days) < 30
    assert change["cost_avoided"] == pytest.approx(5000 * change["failures_avoided"])
    assert results.value("SELECT DISTINCT optimal_age FROM intervals") == pytest.approx(480, rel=0.1)
    for table, column in (("components", "note"), ("intervals", "note"), ("worklist", "reason")):
        assert results.value(f"SELECT bool_and({column} LIKE '%since the change of 202%') FROM {table}")
    logged = len(SEALS["log.csv"].splitlines()) - 1
    assert results.value("SELECT sum(failures) FROM components") == logged
    assert (
        results.value("SELECT failures FROM performance WHERE level = 'fleet' AND period_start IS NULL")
        == logged
    )


def test_the_following_can_be_turned_off(run_files):
    results = run_files(seals(analysis="follow_changes = false\nbacktest = false"))
    change = results.row("FROM changes")
    assert not change["followed"] and "`follow_changes` is off" in change["note"]
    assert results.value("SELECT DISTINCT optimal_age FROM intervals") < 150


@pytest.mark.parametrize("forecast", ["fleet", "law"])
def test_the_backtest_knows_of_a_change_only_what_a_run_at_its_cutoff_would(run_files, tmp_path, forecast):
    files = seals(DECLARED, f'forecast = "{forecast}"\nbacktest_cutoffs = 3')
    followed = []
    for cutoff, predicted in run_files(files).rows("SELECT cutoff, predicted FROM backtest ORDER BY cutoff"):
        files = seals(DECLARED, f'forecast = "{forecast}"\nbacktest = false')
        then = run_files(files, as_of=cutoff.isoformat(), out=tmp_path / f"{cutoff:%Y%m%d}")
        assert then.value("SELECT sum(failure_probability) FROM components") == pytest.approx(
            predicted, rel=0.01
        )
        followed.append(then.value("SELECT followed FROM changes"))
    assert not followed[0] and followed[-1]


def test_the_rates_are_those_of_the_log(changed):
    change = changed.row("FROM changes WHERE name = 'Strainer'")
    before, after = changed.rows(
        "SELECT count(*) FROM events WHERE mode = 'clog' AND NOT merged GROUP BY started_at >= '2016-01-01' "
        "ORDER BY min(started_at)"
    )
    assert (change["failures_before"], change["failures_after"]) == (*before, *after)
    assert change["rate_after"] == pytest.approx(after[0] / (12 * 1461), rel=0.002)
    assert change["rate_ratio_lower"] < 150 / 3000 < change["rate_ratio_upper"]


def test_what_was_declared_is_not_detected_again(changed):
    assert dict(changed.rows("SELECT name, verdict FROM changes")) == {
        "New seal": "better",
        "Strainer": "better",
        "Painted": "no_change",
    }


def test_other_modes_and_other_components_keep_all_their_lives(changed):
    wear = changed.row("FROM modes WHERE name = 'pumps' AND mode = 'wear'")
    time, worn = changed.frame(
        "SELECT time, coalesce(mode = 'wear', false) FROM lifetimes WHERE component LIKE 'Pump%'"
    ).T.to_numpy(float)
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(time, worn == 0), floc=0)
    assert (wear["shape"], wear["scale"]) == pytest.approx((shape, scale), rel=1e-3)
    assert changed.value("SELECT mttf FROM modes WHERE name = 'pumps' AND mode = 'clog'") > 1500
    fitted = "SELECT failures FROM fits WHERE selected AND kind = 'ttf' AND component = 'Fan 1'"
    assert changed.value(fitted) == changed.value(
        "SELECT failures - 1 FROM components WHERE component = 'Fan 1'"
    )


def test_the_forecast_is_that_of_the_parts_as_they_are_now(changed):
    pumps = changed.value("SELECT sum(expected_failures) FROM components WHERE component LIKE 'Pump%'")
    mean_life, _ = integrate.quad(lambda age: np.exp(-((age / 300) ** 3) - age / 3000), 0, 2000)
    assert pumps == pytest.approx(12 * 30 / mean_life, rel=0.2)  # with the old clogging it was twice that


def test_too_early_says_how_long_to_wait(run_files):
    results = run_files(seals(DECLARED), as_of="2021-02-01")
    change = results.row("FROM changes")
    assert (change["verdict"], change["followed"]) == ("too_early", False)
    # A halving shows with about 30 failures expected, and the seals had one in 9 days.
    assert 200 < change["wait"] < 400 and "Wait about" in change["note"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('date = 2021-01-01\ncomponents = ["Q*"]', r'changes."Fix".components: no component matches "Q\*"'),
        (
            'date = 2021-01-01\nmode = "leak"',
            'changes."Fix".mode: no failure of these components has the mode',
        ),
        ("date = 2001-01-01", "the log begins on 2015-01-18, so it has nothing from before 2001-01-01"),
        ("date = 2021", "should be a date"),
    ],
)
def test_a_change_that_fits_nothing_is_refused(run_files, keys, message):
    with pytest.raises(InputError, match=message):
        run_files(seals(f"[changes.Fix]\n{keys}"))


def test_a_change_after_the_log_ends_is_too_early_to_judge(run_files):
    results = run_files(seals("[changes.Fix]\ndate = 2031-01-01"))
    row = results.row("FROM changes WHERE name = 'Fix'")
    assert (row["verdict"], row["followed"]) == ("too_early", False)
    assert "no running time" in row["note"]


def test_rates_go_by_the_meter(run_files):
    """A truck that is driven half as far fails half as often, and has not changed."""
    days = np.datetime64("2015-01-01") + np.r_[np.arange(0, 1000, 10), np.arange(1000, 3001, 20)]
    results = run_files(
        {
            "ramflow.toml": 'life_unit = "km"\nanalysis.backtest = false\nchanges.Fix.date = 2017-09-27\n'
            'inputs = [{ path = "log.csv" }, { path = "km.csv", kind = "readings" }]',
            "log.csv": "component,start\n" + "".join(f"Truck,{day}\n" for day in days),
            "km.csv": "component,date,reading\n"
            + "".join(f"Truck,{day},{500 * n}\n" for n, day in enumerate(days)),
        }
    )
    change = results.row("FROM changes")
    assert change["verdict"] == "no_change"
    assert (change["rate_before"], change["rate_after"]) == pytest.approx((1 / 500, 1 / 500), rel=0.02)
