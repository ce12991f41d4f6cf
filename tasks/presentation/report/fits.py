"""A fitted distribution in a sentence."""

from ramflow.internal.families import parameter_names
from ramflow.internal.formatting import bounds, counted, figure, joined
from schemas.tables.life import Fits, GofTests
from tasks.presentation.results import Results
from tasks.presentation.terms import plain


def selected_fit(results: Results, name: str, kind: str) -> Fits | None:
    """The fit that the other tables use, if it found parameters."""
    fit = results.first(Fits, "WHERE component = ? AND kind = ? AND selected", name, kind)
    return (
        fit
        if fit and all(getattr(fit, each) is not None for each in parameter_names(fit.distribution))
        else None
    )


def describe_fit(results: Results, fit: Fits) -> str:
    """The distribution, where it came from, and what the tests made of it."""
    text = f"{plain(fit.distribution)} with {parameters_of(fit)}"
    if fit.estimator == "given":
        return f"{text}, as given."
    text += f", by {plain(fit.estimator)}"
    if fit.observations:
        censored = fit.observations - fit.failures
        text += f" from {counted(fit.observations, 'time')}" + (
            f", {censored:,} censored" if censored else ""
        )
    clause = "WHERE component = ? AND kind = ? AND distribution = ?"
    tests = results.rows(GofTests, clause, fit.component, fit.kind, fit.distribution)
    verdicts = [
        f"{verb} by the {joined(names)} test{'s' if len(names) > 1 else ''}"
        for verb, outcome in (("rejected", False), ("not rejected", True))
        if (names := [plain(test.test) for test in tests if test.accepted is outcome])
    ]
    return "; ".join([text, *(verdicts or ["not tested"])]) + "."


def parameters_of(fit: Fits) -> str:
    return ", ".join(_parameter(fit, each) for each in parameter_names(fit.distribution))


def _parameter(fit: Fits, name: str) -> str:
    span = bounds(getattr(fit, f"{name}_lower", None), getattr(fit, f"{name}_upper", None))
    return f"{plain(name)} {figure(getattr(fit, name))}" + (f" ({span})" if span else "")
