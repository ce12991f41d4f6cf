"""The number of spares that covers the horizon."""

from schemas.tables.maintenance import Spares
from tasks.presentation.report.page import Page, TemplateValues

TEMPLATE = """
<p class="lead">The spares that cover the {{ results.coming(results.run.horizon) }} with a chance of
at least {{ (100 * spares.rows[0].service_level)|exact }}%.</p>
{% set headers = ["For", ">Stock", ">Failures expected", ">Planned replacements" if planned,
    ">Chance it is enough", "Note"] %}
{% call(row) parts.table(headers, spares.rows) %}
<td>{{ parts.link(row.name) }}
{% if row.kind == "group" or row.units > 1 %}<small>{{ row.units|counted("unit") }}</small>{% endif %}
<td><strong>{{ row.stock|figure }}</strong>
<td>{{ "<0.001" if 0 < (row.expected_failures or 0) < 0.001 else row.expected_failures|figure }}
{% if planned %}<td>{{ (row.planned_replacements and row.planned_replacements|round(2))|figure }}{% endif %}
<td>{{ row.coverage|chance }}
<td>{{ parts.say(results.sentences(row)) }}
{% endcall %}
{{ parts.more(spares, "spares") }}
"""


def read(page: Page) -> TemplateValues:
    where = "" if page.is_report else "WHERE kind = 'component' AND name IN {own}"
    spares = page.top(Spares, f"{where} ORDER BY kind DESC, expected_failures DESC, name")
    planned = any(row.planned_replacements for row in spares.rows)
    return {"spares": spares, "planned": planned} if spares.rows else None
