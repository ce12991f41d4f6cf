"""The sections of each kind of page, in order: the name of a module in this package, and its title.

To add a section, write its module and give it a line here. spares.py is a short example. A module has:

- `read(page)`, which returns the values for its template, or None if the section has nothing to show.
  Among them, `anchors` may give the id of the element that each name is to link to, all over the page.
- `TEMPLATE`, its Jinja source. A long one can stand in templates/ instead, under the module's name.
  Values are escaped. A template also sees `page`, `results` and the macros of parts.html, as `parts`.
"""

SECTIONS = {
    "fleet": {
        "bad_actors": "Bad actors",
        "trends": "Trends",
        "modes": "Failure modes",
        "worklist": "Worklist",
        "replacement": "Replacement",
        "spares": "Spares",
        "outlook": "Outlook",
        "effects": "Attributes",
        "warranty": "Warranty",
        "systems": "Systems",
        "backtest": "Backtest",
        "fleet": "All components",
        "components": "In detail",
        "quality": "Data quality",
        "terms": "Terms",
    },
    "parent": {
        "bad_actors": "Bad actors",
        "trends": "Trends",
        "worklist": "Worklist",
        "replacement": "Replacement",
        "spares": "Spares",
        "fleet": "All components",
        "events": "Log",
        "terms": "Terms",
    },
    "component": {
        "worklist": "What to do",
        "components": "Risk and life",
        "modes": "Failure modes",
        "replacement": "Replacement",
        "spares": "Spares",
        "fits": "Distributions tried",
        "events": "Log",
        "terms": "Terms",
    },
}
