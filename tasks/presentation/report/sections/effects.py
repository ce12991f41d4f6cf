"""The attributes that go with more failures."""

import numpy as np

from schemas.tables.forecast import Effects
from tasks.presentation.report.axes import Axis
from tasks.presentation.report.page import Page, TemplateValues

# The attribute that matters most comes first, with its levels as published: ranges ascend.
_ORDER = "ORDER BY max(rate_ratio_lower) OVER (PARTITION BY attribute) DESC, attribute, rowid"


def read(page: Page) -> TemplateValues:
    effects = page.top(Effects, _ORDER)
    # The axis is logarithmic with 1 in the middle, so that half and double lie equally far from it.
    ratios = [max(row.rate_ratio, 1 / row.rate_ratio) for row in effects.rows if row.rate_ratio]
    widest = 1.5 * max([2.0, *ratios])
    return {"effects": effects, "axis": Axis("", 1 / widest, widest, (), np.log)} if effects.rows else None
