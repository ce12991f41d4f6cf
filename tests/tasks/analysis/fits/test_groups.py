"""Groups by an attribute, assets that never failed, and members unlike the rest."""

import pytest

from schemas.errors import InputError

LOG = "component,start\nA,2024-01-11\nA,2024-03-01\nC,2024-06-01\nE,2024-02-01\n"
REGISTER = """component,installed,parent,Material,Diameter
A,2024-01-01,North,iron,150
B,2024-01-01,North,iron,150
C,2024-01-01,South,PVC,150
D,2024-01-01,South,PVC,300
E,2024-01-01,South,,300
"""


def project(group):
    return {
        "ramflow.toml": f"""as_of = 2024-12-31T00:00:00
            time_unit = "days"
            inputs = [
                {{ path = "log.csv", observed_from = 2024-01-01 }},
                {{ path = "assets.csv", kind = "assets" }},
            ]
            groups.pipes = {{ {group}, ttf = {{ distribution = "exponential" }} }}""",
        "log.csv": LOG,
        "assets.csv": REGISTER,
    }


@pytest.mark.parametrize(
    ("group", "names", "years_per_failure"),
    [
        ('by = "material"', ["PVC", "iron"], {"A": 2 / 2, "B": 2 / 2, "C": 2 / 1, "D": 2 / 1, "E": 1}),
        ('by = "parent"', ["North", "South"], {"A": 2 / 2, "B": 2 / 2, "C": 3 / 2, "E": 3 / 2}),
        ('by = "Diameter", members = ["B", "C", "D", "E"]', ["150", "300"], {"B": 2 / 1, "D": 2 / 1}),
    ],
)
def test_each_value_makes_a_pool_in_which_assets_that_never_failed_count(
    run_files, group, names, years_per_failure
):
    results = run_files(project(group))
    mttf = dict(results.rows("SELECT component, mttf / 365 FROM components"))
    assert {name: mttf[name] for name in years_per_failure} == pytest.approx(years_per_failure)
    stocks = results.rows("SELECT name FROM spares WHERE kind = 'group' ORDER BY name")
    assert stocks == [(f"pipes: {name}",) for name in names]


def test_a_mistyped_attribute_is_named(run_files):
    with pytest.raises(InputError, match=r'groups."pipes".by: .* "matreial". Did you mean "Material"'):
        run_files(project('by = "matreial"'))
