"""The families of life distributions. A new one is a file in this folder, and a line in `_REGISTERED`.

Fits, settings, caveats and screens all take what they need to know of a family from its class.
"""

from pkgutil import resolve_name

from ramflow.internal.families.family import Family

# As module:class. Ties in the choice of a family go to the earlier.
_REGISTERED = (
    "classical:Exponential",
    "classical:Weibull",
    "classical:Normal",
    "classical:Lognormal",
    "classical:Loglogistic",
    "classical:Gumbel",
    "classical:Gamma",
    "weibull_variants:ThreeParameterWeibull",
    "weibull_variants:LimitedFailurePopulation",
    "weibull_variants:WeibullMixture",
)
FAMILIES: dict[str, Family] = {
    family.name: family() for family in (resolve_name(f"{__name__}.{each}") for each in _REGISTERED)
}
DEFAULT_DISTRIBUTIONS = ("exponential", "weibull", "normal", "lognormal")


def family_named(name: str) -> Family:
    if name not in FAMILIES:
        raise ValueError(f"unknown distribution {name!r}: choose from {', '.join(FAMILIES)}")
    return FAMILIES[name]


def parameter_names(distribution: str) -> list[str]:
    return [each.name for each in family_named(distribution).parameters]
