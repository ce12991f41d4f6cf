"""Products in parallel: gather the evidence, fit the laws, price the covers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ramflow.internal import Caveat
from ramflow.internal.caveats.warranty import PRODUCT_CAVEATS
from schemas.project import Project
from schemas.settings.analysis import AnalysisSettings
from schemas.settings.warranty import WarrantySettings
from schemas.tables.base import Table
from schemas.tables.intake import Lifetimes
from schemas.tables.warranty import (
    JointCurves,
    Products,
    Warranty,
    WarrantyBacktest,
    WarrantyBatches,
    WarrantyCurves,
    WarrantyExtensions,
    WarrantyOutlook,
    WarrantyTotal,
)
from schemas.tables.warranty_causes import WarrantyAlarms, WarrantyDrivers
from tasks.analysis.notes import Notes
from tasks.analysis.warranty.alarms import alarm_rows
from tasks.analysis.warranty.backtest import backtest_rows
from tasks.analysis.warranty.caveats import of_backtest
from tasks.analysis.warranty.drivers import bad_batches, batch_rows, driver_rows, judge_drivers
from tasks.analysis.warranty.extensions import extension_rows
from tasks.analysis.warranty.fitting import fit_product
from tasks.analysis.warranty.joint import joint_curves
from tasks.analysis.warranty.names import check_product_names
from tasks.analysis.warranty.outlook import claim_curve_rows, outlook_rows
from tasks.analysis.warranty.pricing import price
from tasks.analysis.warranty.product import Product
from tasks.analysis.warranty.rows import product_row, warranty_rows
from tasks.analysis.warranty.services import service_rows
from tasks.analysis.warranty.together import needs_peers, total_row, with_peers
from tasks.intake.records import Records
from tasks.stage import Tables, progress, shards, stage

# In rows of claims, which is what `shards` weighs: the fixed work of one product.
_PRODUCT_WEIGHT = 30_000
_MOST_BACKTESTS_UNASKED = 3
_FEWEST_CLAIMS_UNASKED = 200


@dataclass(frozen=True)
class _Shard:
    products: list[Product]
    analysis: AnalysisSettings
    backtested: frozenset[str]


def analyse_products(project: Project, records: Records) -> Tables:
    claims, sales = _by_product(records.claims), _by_product(records.sales)
    no_claims, no_sales = records.claims.iloc[:0], records.sales.iloc[:0]
    products = [
        _product(name, settings, claims.get(name, no_claims), sales.get(name, no_sales), records)
        for name, settings in check_product_names(project, records).items()
    ]
    backtested = _to_backtest(products, project.analysis)
    needy = [each for each in products if needs_peers(each)]
    others = [each for each in products if not needs_peers(each)]
    tables = _in_parallel(others, project, backtested)
    if needy:
        needy = with_peers(needy, others, _rows(tables, Products), _rows(tables, WarrantyCurves))
        tables += _in_parallel(needy, project, backtested)
    return [*tables, (WarrantyTotal, total_row(_rows(tables, Products), project.analysis.confidence))]


def _rows(tables: Tables, wanted: type[Table]) -> pd.DataFrame:
    return wanted.concat(rows for table, rows in tables if table is wanted)


def _in_parallel(products: list[Product], project: Project, backtested: frozenset[str]) -> Tables:
    if not products:
        return []
    batches = shards(products, [_PRODUCT_WEIGHT + len(each.claims) for each in products])
    names = [
        batch[0].name if len(batch) == 1 else f"{batch[0].name} to {batch[-1].name}" for batch in batches
    ]
    results = price_products.map([_Shard(batch, project.analysis, backtested) for batch in batches], names)
    tables: Tables = []
    for batch, result in zip(batches, results, strict=True):
        for place, product in enumerate(batch):
            found = result if isinstance(result, Exception) else result[place]
            tables += _failed(product, found) if isinstance(found, Exception) else found
    return tables


def _product(
    name: str, settings: WarrantySettings, claims: pd.DataFrame, sales: pd.DataFrame, records: Records
) -> Product:
    """A chart says nothing of the time after its last period, so its product is as of that."""
    charts = [records.charts[file] for file in sales["file"].unique() if file in records.charts]
    chart, as_of = max(charts, key=lambda each: each.last_day, default=None), records.as_of
    if chart and as_of:
        as_of = min(as_of, pd.concat([pd.Series([chart.last_day]), claims["claimed"], sales["sold"]]).max())
    attributes = records.claim_attributes.reindex(claims.index), records.sale_attributes.reindex(sales.index)
    return Product(name, settings, claims, sales, as_of, records.time_unit, chart, *attributes)


def _to_backtest(products: list[Product], analysis: AnalysisSettings) -> frozenset[str]:
    """Each costs four more fits. Unasked, it is made only for the few products that can show the most."""
    if "backtest" in analysis.chosen_by_user:
        return frozenset(each.name for each in products if analysis.backtest)
    large = [each for each in products if len(each.sales) and len(each.claims) >= _FEWEST_CLAIMS_UNASKED]
    large.sort(key=lambda each: -len(each.claims))
    return frozenset(each.name for each in large[:_MOST_BACKTESTS_UNASKED])


@stage("Price")
def price_products(shard: _Shard) -> list[Tables | Exception]:
    results: list[Tables | Exception] = []
    for product in shard.products:
        try:
            results.append(_analysed(product, shard.analysis, product.name in shard.backtested))
        except Exception as error:  # one product must not stop the rest
            results.append(error)
    return results


def _analysed(product: Product, analysis: AnalysisSettings, backtested: bool) -> Tables:
    fit = fit_product(product, analysis)
    evidence, pricing = fit.evidence, price(fit, analysis)
    projection = fit.projection if pricing.main and pricing.main.priced else None
    backtest = backtest_rows(fit.record, analysis) if backtested else WarrantyBacktest.conform()
    drivers, row = judge_drivers(fit.record, fit.alarms, analysis.confidence), product_row(fit, pricing)
    # An alarm says why earlier forecasts missed.
    caveats = [
        *pricing.caveats,
        *bad_batches(fit.record, drivers),
        *([] if fit.alarms.told else of_backtest(backtest)),
    ]
    tables: Tables = [
        *_with_notes(row, caveats),
        (Warranty, warranty_rows(fit, pricing)),
        (WarrantyCurves, claim_curve_rows(evidence, projection)),
        (WarrantyBatches, batch_rows(fit.record, drivers)),
        (WarrantyDrivers, driver_rows(fit.record, drivers, fit.alarms, analysis.confidence)),
        (WarrantyAlarms, alarm_rows(fit.record, fit.alarms, row.get("reserve", np.nan))),
        (WarrantyExtensions, extension_rows(fit, pricing, analysis.confidence)),
        (WarrantyBacktest, backtest),
        (JointCurves, joint_curves(evidence, fit.laws, analysis.evaluate_at)),
        (Lifetimes, fit.gaps),
        *fit.distributions.tables,
    ]
    if projection:
        tables.append((WarrantyOutlook, outlook_rows(evidence, projection)))
    return [*tables, *service_rows(fit, analysis)]


def _failed(product: Product, error: Exception) -> Tables:
    caveat = Caveat("error", cause=f"{type(error).__name__}: {error}")
    progress(f"{product.name}: {PRODUCT_CAVEATS.sentence(caveat)}")
    return _with_notes({"product": product.name}, [caveat])


def _with_notes(row: dict[str, Any], caveats: list[Caveat]) -> Tables:
    notes = Notes(PRODUCT_CAVEATS, [caveats])
    table = Products.conform([row]).assign(status=notes.status, note=notes.note)
    return [(Products, table), notes.rows([row["product"]])]


def _by_product(table: pd.DataFrame) -> Mapping[str, pd.DataFrame]:
    return {str(name): rows for name, rows in table.groupby("product", sort=False)}
