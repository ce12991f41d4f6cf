"""A fitted distribution in a sentence, for the sections on components and on products."""

from collections.abc import Mapping

from ramflow.internal.families import parameter_names
from ramflow.internal.formatting import counted, joined
from schemas.tables.life import Fits, GofTests
from tasks.presentation.phrases import with_span
from tasks.presentation.report.page import Page
from tasks.presentation.terms import plain


def fits_of(page: Page) -> list[Fits]:
    return page.rows(Fits, "component", "ORDER BY kind, NOT selected, aicc, distribution, estimator")


def tests_of(page: Page) -> list[GofTests]:
    return page.rows(GofTests, "component", "ORDER BY kind, distribution, test")


def selected_fit(page: Page, kind: str) -> Fits | None:
    """The fit that the other tables use, if it found parameters."""
    fit = next((each for each in fits_of(page) if each.kind == kind and each.selected), None)
    if fit and all(getattr(fit, each) is not None for each in parameter_names(fit.distribution)):
        return fit
    return None


def describe_fits(page: Page, titles: Mapping[str, str]) -> list[str]:
    """A sentence on the selected fit of each kind in `titles`."""
    fits = {title: selected_fit(page, kind) for kind, title in titles.items()}
    return [f"{title}: {_describe(page, fit)}" for title, fit in fits.items() if fit]


def _describe(page: Page, fit: Fits) -> str:
    """The distribution, where it came from, and what the tests made of it."""
    text = f"{plain(fit.distribution)} with {parameters(fit)}"
    if fit.estimator == "given":
        return f"{text}, as given."
    text += f", by {plain(fit.estimator)}"
    if fit.observations:
        text += f" from {counted(fit.observations, 'time')}"
        if censored := fit.observations - fit.failures:
            text += f", {censored:,} censored"
    tests = [
        each for each in tests_of(page) if (each.kind, each.distribution) == (fit.kind, fit.distribution)
    ]
    verdicts = [
        f"{verb} by the {joined(names)} test{'s' if len(names) > 1 else ''}"
        for verb, outcome in (("rejected", False), ("not rejected", True))
        if (names := [plain(test.test) for test in tests if test.accepted is outcome])
    ]
    return "; ".join([text, *(verdicts or ["not tested"])]) + "."


def parameters(fit: Fits) -> str:
    return ", ".join(f"{plain(each)} {with_span(fit, each)}" for each in parameter_names(fit.distribution))
