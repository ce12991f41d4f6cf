import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from benchmarks.stages import run_stage
from ramflow import life
from schemas.errors import InputError
from schemas.project import Project
from schemas.tables.intake import Claims, Events, Findings, Inputs, Lifetimes, Sales
from tasks import stage
from tasks.analysis.fits import fit_components, shard
from tasks.analysis.forecast import forecast_failures
from tasks.intake.records import Records
from tasks.model import build_history

pytestmark = pytest.mark.filterwarnings("error")


def histories(project, gaps, down=()):
    """Each component's gaps in order; the last is still running. Every repair took 2."""
    rows = [
        {
            "component": name,
            "kind": "ttf",
            "time": time,
            "censored": index == len(times) - 1,
            "operating_time": end,
        }
        for name, times in gaps.items()
        for index, (time, end) in enumerate(zip(times, np.cumsum(times), strict=True))
    ]
    lifetimes = Lifetimes.conform(pd.DataFrame(rows).assign(count=1))
    empty = (table.conform() for table in (Claims, Sales, Findings, Inputs))
    found = build_history(project, Records(Events.conform(), lifetimes, *empty, None, "days"))
    state = found.state
    for row, (name, times) in zip(state.rows(gaps), gaps.items(), strict=True):
        state.age[row], state.operating_time[row], state.mean_outage[row] = times[-1], sum(times), 2.0
        state.condition[row] = "down" if name in down else "running"
    return found


def run(gaps, down=(), **settings):
    settings["analysis"] = {"forecast": "law", **settings.get("analysis", {})}
    project = Project(name="test", **settings)
    history = histories(project, gaps, down)
    found = run_stage(fit_components, project, history)
    found.laws = found.result.laws
    components = run_stage(forecast_failures, project, history, found.result).components
    return found, components.set_index("component")


def wearing(n, seed, scale=100):
    return life.weibull(3, scale).sample(n, seed)


def alone(times, **options):
    return life.fit(times, np.arange(len(times)) < len(times) - 1, **options)


def test_a_given_law_gives_its_closed_forms():
    given = {"ttf": {"distribution": "weibull", "shape": 2, "scale": 100}, "age": 50}
    given["ttr"] = {"distribution": "exponential", "rate": 0.5}
    _, components = run({"Other": [9.0]}, components={"Valve": given}, analysis={"horizon": 20})
    valve, mttf = components.loc["Valve"], 50 * np.sqrt(np.pi)
    assert valve["status"] == "given"
    expected = {
        "mttf": mttf,
        "mttr": 2,
        "availability": mttf / (mttf + 2),
        "reliability_now": np.exp(-0.25),
        "hazard": 0.01,
        "failure_probability": 1 - np.exp(0.25 - 0.49),
        "mean_residual_life": 2 * mttf * stats.norm.sf(0.5 * np.sqrt(2)) * np.exp(0.25),
    }
    assert valve[list(expected)].to_dict() == pytest.approx(expected)


def test_the_tables_agree_with_the_library():
    times = wearing(20, 1)
    _, components = run({"A": times, "Down": times}, down=["Down"])
    fit = alone(times)
    expected = [fit.mttf, *fit.mttf_bounds, *fit.life_bounds(0.1), fit.failure_probability(30, times[-1])]
    columns = ["mttf", "mttf_lower", "mttf_upper", "b10_lower", "b10_upper", "failure_probability"]
    assert components.loc["A", columns].tolist() == pytest.approx(expected)
    assert components.loc["Down", ["reliability_now", "failure_probability"]].tolist() == [0, 1]


def test_bounds_on_the_failure_probability_of_an_exponential_are_chi_square():
    settings = {"A": {"ttf": {"distribution": "exponential"}}}
    _, components = run({"A": [100.0, 300, 200, 350, 50]}, components=settings)
    found = components.loc["A", ["failure_probability_lower", "failure_probability_upper"]].tolist()
    assert found == pytest.approx(1 - np.exp(-30 * stats.chi2.ppf([0.05, 0.95], 8) / 2000), rel=0.02)


def test_every_edge_has_a_status_and_leaves_the_rest_alone():
    gaps = {"None": [300.0], "One": [50.0, 9], "Equal": [7.0, 7, 7, 7, 3], "Fine": wearing(20, 1)}
    found, components = run(gaps, components={"New": {"installed": "2020-01-01"}})
    statuses = {"Equal": "no_maximum", "Fine": "ok", "None": "no_failures", "One": "few_failures"}
    statuses["New"] = "no_failures"
    assert components["status"].to_dict() == statuses
    assert components.loc["None", "mttf_lower"] == pytest.approx(300 / np.log(10))
    assert set(found.laws) == {"Equal", "Fine", "One"}
    assert found.fits[found.fits["selected"]]["component"].tolist() == ["Equal", "Fine", "One"]
    assert set(found.fits[found.fits["component"] == "One"]["distribution"]) == {"exponential"}


def test_a_worsening_component_takes_its_failure_probability_from_the_process():
    ends = 100 * np.cumsum(np.random.default_rng(0).exponential(size=61)) ** 0.4
    found, components = run({"A": np.diff(ends, prepend=0)}, analysis={"horizon": 2})
    shape = 60 / np.log(ends[-1] / ends[:-1]).sum()
    assert components.loc["A", "status"] == "worsening"
    expected = 60 * ((1 + 2 / ends[-1]) ** shape - 1)
    assert components.loc["A", "failure_probability"] == pytest.approx(1 - np.exp(-expected))
    assert found.result.own_forecast.with_uncertainty().count(2).mean == pytest.approx([expected], rel=0.03)


def test_pooled_records_are_one_sample():
    gaps = {"P1": [90.0, 110, 20], "P2": [70.0, 100, 130, 5], "P3": [60.0]}
    found, components = run(gaps, groups={"pumps": {"members": ["P*"]}})
    fit = life.fit(np.concatenate(list(gaps.values())), [1, 1, 0, 1, 1, 1, 0, 0])
    assert components["mttf"].tolist() == pytest.approx([fit.mttf] * 3)
    assert set(components["status"]) == {"pooled"}
    assert components["failure_probability"].nunique() == 3
    assert (found.laws["P1"].draws.mean == found.laws["P3"].draws.mean).all()


def test_a_shared_shape_maximises_the_joint_likelihood():
    gaps = {"P1": wearing(12, 1), "P2": wearing(9, 2, 400), "P3": np.array([30.0, 5]), "P4": np.array([80.0])}
    group = {"members": ["P*"], "pooling": "shared_shape", "ttf": {"distribution": "weibull"}}
    found, components = run(gaps, groups={"pumps": group})

    def cost(x):
        laws = [stats.weibull_min(x[0], scale=np.exp(each)) for each in x[1:]]
        return -sum(
            law.logpdf(t[:-1]).sum() + law.logsf(t[-1]) for law, t in zip(laws, gaps.values(), strict=False)
        )

    best = optimize.minimize(cost, [3, 4.5, 6, 3.4]).x
    for name, log_scale in zip(gaps, best[1:], strict=False):
        expected = {"shape": best[0], "scale": np.exp(log_scale)}
        assert found.laws[name].law.parameters == pytest.approx(expected, rel=1e-4)
    assert components.loc["P4", "b10_lower"] == pytest.approx(
        80 * (np.log(0.9) / np.log(0.1)) ** (1 / best[0]), 1e-4
    )
    shapes = [found.laws[name].draws.parameters["shape"] for name in ("P1", "P2")]
    assert shapes[0] == pytest.approx(shapes[1])


def test_a_shape_shared_by_many_sparse_members_is_not_biased():
    random = np.random.default_rng(0)
    gaps = {f"P{n}": [*life.weibull(2, random.uniform(50, 500)).sample(2, n), 1e-3] for n in range(300)}
    group = {"members": ["P*"], "pooling": "shared_shape", "ttf": {"distribution": "weibull"}}
    found, _ = run(gaps, groups={"pumps": group})
    chosen = found.fits[found.fits["selected"]].iloc[0]
    assert chosen["shape"] == pytest.approx(2, rel=0.1)
    assert chosen["shape_lower"] < 2 < chosen["shape_upper"]


def test_mean_parameters_average_the_members_fits():
    gaps = {"P1": wearing(30, 1), "P2": wearing(30, 2, 150), "P3": np.array([10.0])}
    group = {"members": ["P*"], "pooling": "mean_parameters", "ttf": {"distribution": "weibull"}}
    found, components = run(gaps, groups={"pumps": group})
    own = pd.DataFrame(alone(gaps[name], distribution="weibull").parameters for name in ("P1", "P2"))
    assert found.laws["P3"].law.parameters == pytest.approx(own.mean().to_dict())
    assert (
        components.loc["P3", "mttf_lower"] < components.loc["P3", "mttf"] < components.loc["P3", "mttf_upper"]
    )


def test_like_shares_the_law_and_its_uncertainty_but_not_the_age():
    found, components = run({"A": wearing(20, 1), "B": wearing(20, 2)}, components={"Spare": {"like": "A"}})
    assert components.loc["Spare", ["mttf", "reliability_now"]].tolist() == [components.loc["A", "mttf"], 1]
    means = {name: found.laws[name].draws.mean for name in found.laws}
    assert (means["Spare"] == means["A"]).all()
    assert abs(np.corrcoef(means["A"], means["B"])[0, 1]) < 0.15


def test_results_do_not_depend_on_the_sharding(monkeypatch):
    gaps = {f"C{n}": wearing(1 + 3 * n, n) for n in range(9)}
    together, as_one = run(gaps)
    monkeypatch.setattr(stage, "_MOST_SHARD_ITEMS", 2)
    apart, in_shards = run(dict(reversed(gaps.items())))
    pd.testing.assert_frame_equal(as_one, in_shards, rtol=1e-10)
    for table in ("fits", "gof_tests", "trends", "curves"):
        pd.testing.assert_frame_equal(getattr(together, table), getattr(apart, table), rtol=1e-10)
    assert together.laws["C5"].draws.mean == pytest.approx(apart.laws["C5"].draws.mean, rel=1e-10)


def test_a_component_that_breaks_its_shard_is_singled_out(monkeypatch):
    real = shard.component_trends

    def breaking(lifetimes, state, alpha):
        if "C03" in state.names:
            raise ArithmeticError("out of luck")
        return real(lifetimes, state, alpha)

    monkeypatch.setattr(shard, "component_trends", breaking)
    _, components = run({f"C{n:02}": wearing(6, n) for n in range(10)})
    assert components.index[components["mttf"].isna()].tolist() == ["C03"]
    assert components.loc["C03", "status"] == "error" and "out of luck" in components.loc["C03", "note"]


def test_patterns_and_like_pass_settings_on():
    components = {"Pump *": {"failure_cost": 9, "preventive_cost": 1}, "Pump [2]": {"failure_cost": 5}}
    project = Project(
        name="test", components=components | {"Spare": {"like": "Pump [2]", "preventive_cost": 2}}
    )
    found = [project.component(name) for name in ("Pump 2", "Pump [2]", "Spare", "Fan")]
    assert [(each.failure_cost, each.preventive_cost) for each in found] == [
        (9, 1),
        (5, 1),
        (5, 2),
        (None, None),
    ]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"components": {"Pmup 1": {"age": 3}}}, 'no component "Pmup 1". Did you mean "Pump 1"'),
        ({"components": {"Fan *": {"age": 3}}}, r'no component matches "Fan \*"'),
        ({"components": {"Spare": {"like": "Pump 9"}}}, r'"Spare".like: there is no component'),
        ({"components": {"A": {"like": "B"}, "B": {"like": "A"}}}, "circle"),
        ({"groups": {"g": {"members": ["Fan"]}}}, r'groups."g".members'),
        ({"groups": {"g": {"members": ["Pump 1"]}, "h": {"members": ["P*"]}}}, 'in group "g" already'),
        ({"groups": {"Pump 1": {"members": ["P*"]}}}, "has this name"),
        ({"groups": {"g": {"by": "material"}}}, "column of an asset register"),
        ({"groups": {"g": {"by": "parent"}}}, 'no component has a value for "parent"'),
    ],
)
def test_a_wrong_name_says_where(settings, message):
    with pytest.raises(InputError, match=message):
        project = Project(name="test", **settings)
        histories(project, {"Pump 1": [1.0], "Pump 2": [1.0]})
