"""The claims and sales of all lists, taken together."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ramflow.history.internal import DAY, NO_TIME
from tasks.intake.rows.repeats import drop_repeats
from tasks.intake.sheet import REPEATED, Sheet, flag_all
from tasks.intake.values.periods import elapsed
from tasks.intake.values.units import distance_unit

_UNIT = ["product", "unit"]


def review_sales(sheets: Sequence[Sheet], sales: pd.DataFrame) -> pd.DataFrame:
    sales = drop_repeats(
        sheets, sales, identity=_UNIT, times=["sold"], named=sales["unit"].notna().to_numpy()
    )
    sales = sales.sort_values(["product", "sold"], kind="stable")
    again = sales["unit"].notna() & sales.duplicated(_UNIT)
    flag_all(
        sheets,
        sales[again],
        "warning",
        "sold_twice",
        "The unit was sold before; the first sale counts.",
        REPEATED,
    )
    return sales[~again]


def review_claims(sheets: Sequence[Sheet], claims: pd.DataFrame, sales: pd.DataFrame) -> pd.DataFrame:
    _refuse_mixed_distances(sheets, claims)
    claims = _with_sales(sheets, claims, sales)
    named = claims["unit"].notna().to_numpy()
    claims = drop_repeats(sheets, claims, identity=[*_UNIT, "age"], times=["claimed"], named=named)
    claims = claims.sort_values([*_UNIT, "age", "usage"], kind="stable")

    # Of two readings that contradict each other, the later is left out unless the earlier is a lone spike.
    read = claims[claims["unit"].notna() & claims["usage"].notna()]
    by_unit = read.groupby(_UNIT)["usage"]
    before, after, beyond = by_unit.shift(1), by_unit.shift(-1), by_unit.shift(-2)
    spike = (
        (read["usage"] > after) & (after >= before.fillna(0)) & ((read["usage"] > beyond) & (beyond >= after))
    )
    credible = read["usage"].mask(spike)
    backwards = spike | (credible < credible.groupby([read["product"], read["unit"]]).cummax())
    message = "The unit's odometer runs backwards here; the claim counts, without its usage."
    flag_all(sheets, read[backwards], "warning", "usage_backwards", message)
    claims.loc[read.index[backwards], "usage"] = np.nan
    return claims


def _refuse_mixed_distances(sheets: Sequence[Sheet], claims: pd.DataFrame) -> None:
    seen: dict[str, tuple[str, str]] = {}
    for number, products in claims.groupby("sheet")["product"]:
        sheet = sheets[int(number)]
        if (unit := distance_unit(sheet)) is None:
            continue
        for product in products.unique():
            other, file = seen.setdefault(product, (unit, sheet.file))
            if other != unit:
                raise sheet.error(
                    f'"{product}" is in {unit} here, and in {other} in {file}. Convert them to one.'
                )


def _with_sales(sheets: Sequence[Sheet], claims: pd.DataFrame, sales: pd.DataFrame) -> pd.DataFrame:
    """Look each unit's sale up: to date claims that lack it, and to check those that have it."""
    listed = sales[sales["unit"].notna()]
    at = pd.MultiIndex.from_frame(listed[_UNIT]).get_indexer(pd.MultiIndex.from_frame(claims[_UNIT]))
    sale = np.append(listed["sold"].to_numpy(), NO_TIME)[at]
    sold, undated = claims["sold"].to_numpy(), claims["age"].isna().to_numpy()
    claims = claims.assign(
        sold=np.where(undated, sale, sold),
        age=np.where(undated, elapsed(sale, claims["claimed"].to_numpy()), claims["age"]),
    )
    unlisted = claims["unit"].notna() & (at < 0) & claims["product"].isin(listed["product"].unique())
    for rows, severity, rule, message in (
        (claims["age"].isna(), "rejected", "bad_sold", "No date of sale, here or in a `sales` input."),
        (claims["age"] < 0, "rejected", "claimed_before_sold", "The claim is dated before the sale."),
        (unlisted, "warning", "unit_not_sold", "The unit is in no list of sales."),
        (
            np.abs(elapsed(sale, sold)) >= DAY / 1e6,
            "warning",
            "sale_disagrees",
            "The list of sales has another date for this unit; the claim's own is used for its age.",
        ),
    ):
        flag_all(sheets, claims[rows], severity, rule, message)
    return claims[claims["age"] >= 0]
