"""What each piece of advice rests on, and whose lives those are."""

import numpy as np
import pytest

from ramflow.internal.caveats.maintenance import wearing_modes

PROJECT = """
inputs = [{ path = "lives.csv" }]
groups.Belts.members = ["Belt *"]
groups.Seals.members = ["Seal *"]
groups.Valves.members = ["Valve *"]
groups.Gears = { members = ["Gear *"], pooling = "shared_shape" }
groups.Hoses.members = ["Hose *"]

[components]
"*" = { preventive_cost = 1, failure_cost = 9 }
"Like fan".like = "Fan"
"Like belt".like = "Belt 1"
Given.ttf = { distribution = "weibull", shape = 3, scale = 100 }
"Valve *".ttf.distribution = "weibull"
"Gear *".ttf.distribution = "weibull"
"Hose *" = { preventive_cost = 5, ttf.distribution = "weibull" }
Unknown.installed = 2020-01-01
"""


@pytest.fixture(scope="module")
def plant(run_project, tmp_path_factory):
    """Seals fail in two ways. Valves and gears fit no Weibull. One hose wears less than its group."""
    random, folder = np.random.default_rng(0), tmp_path_factory.mktemp("evidence")
    lives = {name: 100 * random.weibull(3, 20) for name in ("Fan", "Belt 1", "Belt 2")}
    for name in ("Valve 1", "Valve 2", "Gear 1", "Gear 2"):
        lives[name] = np.append(random.normal(100, 2, 40), random.normal(300, 5, 40))
    lives |= {"Hose 1": 100 * random.weibull(2.5, 200), "Hose 2": 100 * random.weibull(1.6, 32)}
    rows = [f"{name},{time:.2f}," for name, times in lives.items() for time in times]
    for name in ("Seal 1", "Seal 2", "Lone seal"):
        times = np.column_stack([100 * random.weibull(4, 50), random.exponential(200, 50)])
        rows += [f"{name},{each.min():.2f},{['Worn', 'Cut'][each.argmin()]}" for each in times]
    (folder / "lives.csv").write_text("\n".join(["component,hours,mode", *rows]))
    (folder / "ramflow.toml").write_text(PROJECT)
    return run_project(folder)


@pytest.mark.parametrize(
    ("component", "evidence", "source", "group"),
    [
        ("Fan", "distribution", None, None),
        ("Like fan", "distribution", "Fan", None),
        ("Belt 1", "distribution", "Belts", "Belts"),
        ("Like belt", "distribution", "Belts", None),
        ("Given", "distribution", None, None),
        ("Seal 1", "modes", "Seals", "Seals"),
        ("Lone seal", "modes", None, None),
        ("Valve 1", "record", "Valves", "Valves"),
        ("Gear 1", "record", None, "Gears"),
        ("Hose 2", "record", None, "Hoses"),
        ("Unknown", None, None, None),
    ],
)
def test_the_evidence_and_its_source(plant, component, evidence, source, group):
    assert plant.rows(
        """SELECT evidence, evidence_from, life_group FROM intervals JOIN components USING (component)
        WHERE component = ?""",
        component,
    ) == [(evidence, source, group)]


@pytest.mark.parametrize(
    "name", ["plant", "pump-stations", "grate-cooler", "water-plant", "motorcycle-warranty"]
)
def test_advice_by_modes_follows_the_published_modes(plant, example, name):
    results = plant if name == "plant" else example(name)
    rows = results.rows(
        """SELECT advice, evidence, note, (
            SELECT list(mode ORDER BY mode) FROM modes
            WHERE name = coalesce(evidence_from, component) AND pattern = 'wear_out'
        ) FROM intervals"""
    )
    assert any(evidence == "modes" for _, evidence, _, _ in rows) or name not in ("plant", "pump-stations")
    for advice, evidence, note, worn in rows:
        assert (advice is None) == (evidence is None)
        if evidence == "modes":
            assert wearing_modes(worn) in note
    in_worklist = """SELECT DISTINCT evidence FROM caveats JOIN intervals ON component = name
        WHERE source = 'worklist' AND code = 'wearing_modes' AND model = 'renewal_reward'"""
    assert set(results.rows(in_worklist)) <= {("modes",)}
