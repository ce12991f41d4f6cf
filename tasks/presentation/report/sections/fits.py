"""The distributions tried on a component, and a fitted distribution in a sentence."""

from collections.abc import Mapping

from ramflow.internal.families import parameter_names
from ramflow.internal.formatting import counted, joined
from schemas.tables.life import Fits, GofTests
from tasks.presentation.phrases import with_span
from tasks.presentation.report.page import Page, TemplateValues
from tasks.presentation.results import Results
from tasks.presentation.terms import plain


def read(page: Page) -> TemplateValues:
    fits = page.top(Fits, "WHERE component IN {own} ORDER BY kind, NOT selected, aicc, distribution").rows
    return {"fits": fits, "parameters_of": _parameters} if fits else None


def selected_fit(results: Results, name: str, kind: str) -> Fits | None:
    """The fit that the other tables use, if it found parameters."""
    fit = results.first(Fits, "WHERE component = ? AND kind = ? AND selected", name, kind)
    if fit and all(getattr(fit, each) is not None for each in parameter_names(fit.distribution)):
        return fit
    return None


def describe_fits(results: Results, name: str, titles: Mapping[str, str]) -> list[str]:
    """A sentence on the selected fit of each kind in `titles`."""
    fits = {title: selected_fit(results, name, kind) for kind, title in titles.items()}
    return [f"{title}: {_describe(results, fit)}" for title, fit in fits.items() if fit]


def _describe(results: Results, fit: Fits) -> str:
    """The distribution, where it came from, and what the tests made of it."""
    text = f"{plain(fit.distribution)} with {_parameters(fit)}"
    if fit.estimator == "given":
        return f"{text}, as given."
    text += f", by {plain(fit.estimator)}"
    if fit.observations:
        text += f" from {counted(fit.observations, 'time')}"
        if censored := fit.observations - fit.failures:
            text += f", {censored:,} censored"
    clause = "WHERE component = ? AND kind = ? AND distribution = ?"
    tests = results.rows(GofTests, clause, fit.component, fit.kind, fit.distribution)
    verdicts = [
        f"{verb} by the {joined(names)} test{'s' if len(names) > 1 else ''}"
        for verb, outcome in (("rejected", False), ("not rejected", True))
        if (names := [plain(test.test) for test in tests if test.accepted is outcome])
    ]
    return "; ".join([text, *(verdicts or ["not tested"])]) + "."


def _parameters(fit: Fits) -> str:
    return ", ".join(f"{plain(each)} {with_span(fit, each)}" for each in parameter_names(fit.distribution))
