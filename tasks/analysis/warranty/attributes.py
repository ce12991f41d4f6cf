"""The attributes of a product's sales, the month of sale among them, and the level of each claim."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ramflow.forecast.internal import OTHER_LEVELS, UNKNOWN_LEVEL, levels_of
from ramflow.internal import Array
from ramflow.warranty import Fleet
from ramflow.warranty.internal import Levels
from tasks.analysis.warranty.product import Product

MONTH_OF_SALE = "month of sale"
MOST_LEVELS = 1000
_LEAST_PLACED = 0.98
_NEARLY_ALL, _MANY_BLANK = 0.95, 0.1


@dataclass(frozen=True, eq=False)
class SaleAttribute:
    """The `names` of its levels, and the `units` sold at each."""

    names: list[str]
    units: Array
    levels: Levels


def sale_attributes(product: Product, units: Fleet) -> dict[str, SaleAttribute]:
    """Those with two levels or more, in which the claims can be placed.

    A claim has the attributes of its unit's sale, and failing that its own.
    """
    sales, claims = product.sales, product.claims.iloc[units.row]
    of_sales = product.sale_attributes.reindex(sales.index)
    own = product.claim_attributes.reindex(claims.index)
    named = sales["unit"].dropna().astype(object)
    sale = pd.Series(named.index, named).reindex(claims["unit"].astype(object))
    linked = of_sales.reindex(sale).set_axis(claims.index)
    pairs = {MONTH_OF_SALE: (_months(sales["sold"]), _months(product.sale_dates().iloc[units.row]))}
    for name in of_sales.columns:
        of_claims = linked[name]
        if name in own and own[name].dtype == of_claims.dtype:
            of_claims = of_claims.where(sale.notna().to_numpy(), own[name])
        if name in own or sale.notna().mean() >= _LEAST_PLACED:
            pairs[name] = of_sales[name], of_claims
    found = {name: _attribute(*pair, sales["count"].to_numpy(float)) for name, pair in pairs.items()}
    return {name: each for name, each in found.items() if each}


def levels_in(values: pd.Series, counted: int) -> tuple[list[str], Array]:
    """The names of the levels that the first `counted` values have, and the level of each value."""
    cells = values.to_numpy() if values.dtype.kind == "f" else values.fillna("").to_numpy(object)
    names, level, _ = levels_of(cells, np.arange(len(cells)) < counted, MOST_LEVELS)
    return names, level


def _attribute(of_sales: pd.Series, of_claims: pd.Series, count: Array) -> SaleAttribute | None:
    names, level = levels_in(pd.concat([of_sales, of_claims]), len(count))
    sold, of_sale = np.unique(level[: len(count)], return_inverse=True)
    of_claim, units = pd.Index(sold).get_indexer(level[len(count) :]), np.bincount(of_sale, count)
    if len(sold) < 2 or (of_claim >= 0).mean() < _LEAST_PLACED:
        return None
    names, claims = [names[each] for each in sold], np.bincount(of_claim[of_claim >= 0], minlength=len(sold))
    if _echoes_claims(
        claims / claims.sum(), units / units.sum(), claims / units, np.equal(names, UNKNOWN_LEVEL)
    ):
        return None
    return SaleAttribute(
        names, units, Levels(of_claim, of_sale, ~np.isin(names, [UNKNOWN_LEVEL, OTHER_LEVELS]))
    )


def _echoes_claims(claims: Array, units: Array, per_unit: Array, blank: Array) -> bool:
    """Whether it was filled in because a unit claimed, as the cause or the repairer's region is.

    `claims` and `units` are each level's shares.
    """
    all_claimed = claims[per_unit >= _NEARLY_ALL].sum() > 0.5 > per_unit @ units
    return bool(all_claimed or units[blank].sum() > max(_MANY_BLANK, 2 * claims[blank].sum()))


def _months(dates: pd.Series) -> pd.Series:
    month, distinct = pd.factorize(dates.to_numpy().astype("datetime64[M]"))
    return pd.Series(np.append(distinct.astype(str), "").astype(object)[month])
