"""What products take from each other: the claims of peers, and one total."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from pandera.typing import DataFrame

from ramflow.internal import Array
from ramflow.warranty import Bounded
from ramflow.warranty.internal import Curve, Peers, lots, total_reserve
from schemas.tables.warranty import WarrantyTotal
from tasks.analysis.warranty.product import Product
from tasks.analysis.warranty.rows import bounded_columns

_FEWEST_CLAIMS = 5


def needs_peers(product: Product) -> bool:
    return len(product.sales) > 0 and len(product.claims) < _FEWEST_CLAIMS and not product.fixed_model


def with_peers(
    needy: Sequence[Product], others: Sequence[Product], results: pd.DataFrame, curves: pd.DataFrame
) -> list[Product]:
    """By the `others`' rows of `products` and `warranty_curves`. Without peers, no claims give a bound."""
    fitted = curves[curves["product"].isin(results.loc[results["claims"] >= _FEWEST_CLAIMS, "product"])]
    by_product = {
        name: Curve(np.append(0.0, rows["age"]), np.append(0.0, rows["expected_claims"]))
        for name, rows in fitted.dropna(subset="expected_claims").groupby("product")
    }
    if not by_product:
        return [each if len(each.claims) else replace(each, peers=Peers()) for each in needy]
    lenders = results[results["product"].isin(by_product)].set_index("product")
    longest = max(each.ages[-1] for each in by_product.values())

    def record(product: Product, claims: int, limit: float) -> tuple[int, Array, Array]:
        watched = np.minimum(product.ago(product.sales["sold"]), limit)
        return claims, *lots(watched, product.sales["count"].to_numpy(float))

    records = [
        record(each, len(each.claims), each.settings.sold_cover.age_limit or longest) for each in needy
    ]
    records += [
        record(each, int(lenders["claims"][each.name]), by_product[each.name].ages[-1])
        for each in others
        if each.name in by_product
    ]
    peers, costed = Peers.of(list(by_product.values()), records), lenders.dropna(subset="claim_cost")
    cost = (
        float(np.average(costed["claim_cost"], weights=costed["claims"].astype(float)))
        if len(costed)
        else None
    )
    return [replace(each, peers=peers, peers_claim_cost=cost) for each in needy]


def total_row(products: pd.DataFrame, confidence: float) -> DataFrame[WarrantyTotal]:
    """A reserve without bounds rests on given parameters, and is taken as exact."""
    if (rows := products.dropna(subset="reserve")).empty:
        return WarrantyTotal.conform()
    reserve, bounded = rows["reserve"], rows["reserve_lower"].notna()
    upper = rows["reserve_upper"].fillna(np.inf).where(bounded, reserve)
    reserves = Bounded(reserve.to_numpy(), rows["reserve_lower"].fillna(reserve).to_numpy(), upper.to_numpy())
    total = total_reserve(reserves, rows["claims"].to_numpy(float), confidence)
    if len(rows) == 1 or not np.isfinite(upper).all():
        total = replace(
            total, upper=upper.sum(), lower=reserves.lower.sum() if len(rows) == 1 else total.lower
        )
    row = {"products": len(rows), "products_left_out": len(products) - len(rows)}
    row |= bounded_columns("reserve", total) if bounded.any() else {"reserve": total.estimate}
    return WarrantyTotal.conform([row | {"reserve_unreported": rows["reserve_unreported"].sum(min_count=1)}])
