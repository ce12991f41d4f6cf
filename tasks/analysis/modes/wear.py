"""The part of a component's failures that replacing it early could prevent."""

from dataclasses import dataclass

import pandas as pd

from ramflow.life import Law
from tasks.analysis.fits.job import FitJob
from tasks.analysis.fits.results import FittedLaw
from tasks.analysis.fits.shard import fitted_laws
from tasks.analysis.modes.samples import censored_but_for, fit_family
from tasks.model import Chosen

# Among five modes that come at random, one would seem to wear out in a quarter of components at the
# usual 90%. So the modes that advice will count on must show their wear at this confidence.
_CONFIDENCE_OF_WEAR = 0.98


@dataclass(frozen=True)
class WearingModes:
    """The `modes` that wear out, the `law` of the time to any of them, and that of all `other` failures.

    A life ends at the earlier of the two. `other` has a constant rate, unless those failures clearly
    come early.
    """

    modes: tuple[str, ...]
    law: FittedLaw
    other: Law


def wearing_modes(shard: FitJob, fits: pd.DataFrame) -> dict[str, WearingModes]:
    """For components with modes that wear out and other failures too. A group speaks for its members.

    A component whose law the user gave or chose is left to that law.
    """
    worn = fits[fits["pattern"] == "wear_out"].groupby(["level", "name"])["mode"].agg(sorted).to_dict()
    modes = {
        name: tuple(found)
        for name, plan in shard.plans["ttf"].items()
        if not plan.like
        and plan.chosen_by_user == Chosen.NOTHING
        and (found := worn.get(("group", plan.group) if plan.group else ("component", name)))
    }
    if not modes:
        return {}
    plans = {name: shard.plans["ttf"][name] for name in modes}
    lives = shard.lifetimes[shard.lifetimes["component"].isin(modes)]
    pairs = [(name, mode) for name, each in modes.items() for mode in each]
    wears = pd.MultiIndex.from_frame(lives[["component", "mode"]]).isin(pairs)

    strict = shard.settings.model_copy(
        update={"confidence": max(_CONFIDENCE_OF_WEAR, shard.settings.confidence)}
    )
    wear = fit_family("weibull", censored_but_for(lives, wears), plans, strict)
    rest = censored_but_for(lives, ~wears)
    shaped = fit_family("weibull", rest, plans, shard.settings)
    early = set(shaped.names[shaped.pattern == "early"])
    other = fitted_laws(fit_family("exponential", rest, plans, shard.settings))
    other |= {name: law for name, law in fitted_laws(shaped).items() if name in early}
    laws = fitted_laws(wear)
    return {
        name: WearingModes(modes[name], laws[name], other[name].law)
        for name in wear.names[wear.pattern == "wear_out"]
        if name in laws and name in other
    }
