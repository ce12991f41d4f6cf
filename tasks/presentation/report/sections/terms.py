"""The meaning of the terms that the report uses."""

from tasks.presentation.report.blocks import Cell, Section, listing, say
from tasks.presentation.report.page import Page


def glossary(page: Page) -> Section:
    results = page.results
    terms = {
        "Ranges": f"The small figures under a number are its {results.bounds}. They allow for the size of "
        "the record, and not for a wrong model.",
    }
    if page.in_service:
        on_meter = f" It is in {results.life_unit} on the meter, while MTBF is by the calendar."
        terms |= {
            "Risk": f"The chance of at least one failure within {results.horizon} from now.",
            "50% risk within": "The time from now by which a failure is as likely as not.",
            "Age": "Operating time since the last repair or renewal."
            + (on_meter if results.run.life_unit else ""),
            "MTTF, B10 life": "The mean life from new, and the age by which one in ten has failed.",
            "Index of fit": "The correlation of a probability plot. At 1, its points lie on a line.",
            "AICc": "Of two fits to the same times, the lower is better. A gap under 2 means little.",
        }
    if page.record:
        terms["MTBF, MTTR"] = "Operating time over failures, and the mean time from a failure to the restart."
    columns = {"Term": lambda term: Cell(term, "strong"), "Meaning": lambda term: say(terms[term])}
    return Section("Terms", listing("", list(terms), columns, layout="fixed"), label="Terms")
