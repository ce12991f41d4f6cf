"""Products in parallel: gather the evidence, fit the laws, price the covers."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from ramflow.internal import Caveat
from schemas.project import Project
from schemas.settings.analysis import AnalysisSettings
from schemas.settings.warranty import WarrantySettings
from schemas.tables.caveats import Caveats
from schemas.tables.warranty import Products, WarrantyBacktest, WarrantyOutlook
from tasks.intervals import service_interval
from tasks.records import Records
from tasks.stage import progress, shards, stage
from tasks.warranty.backtest import backtest_rows
from tasks.warranty.batches import batch_rows
from tasks.warranty.caveats import of_backtest
from tasks.warranty.fitting import fit_product
from tasks.warranty.joint import joint_curves
from tasks.warranty.names import check_product_names
from tasks.warranty.outlook import curve_rows, outlook_rows
from tasks.warranty.pricing import price
from tasks.warranty.product import Product
from tasks.warranty.results import WarrantyResults
from tasks.warranty.rows import caveat_rows, product_row, status_and_note, warranty_rows

# In rows of claims, which is what `shards` weighs: the fixed work of one product.
_PRODUCT_WEIGHT = 20_000
_MOST_BACKTESTS_UNASKED = 3
_FEWEST_CLAIMS_UNASKED = 200


@dataclass(frozen=True)
class _Shard:
    products: list[Product]
    analysis: AnalysisSettings
    backtested: frozenset[str]


def analyse_products(project: Project, records: Records) -> WarrantyResults:
    claims, sales = _by_product(records.claims), _by_product(records.sales)
    no_claims, no_sales = records.claims.iloc[:0], records.sales.iloc[:0]
    products = [
        _product(name, settings, claims.get(name, no_claims), sales.get(name, no_sales), records)
        for name, settings in check_product_names(project, records).items()
    ]
    backtested = _to_backtest(products, project.analysis)
    batches = shards(products, [_PRODUCT_WEIGHT + len(each.claims) for each in products])
    names = [
        batch[0].name if len(batch) == 1 else f"{batch[0].name} to {batch[-1].name}" for batch in batches
    ]
    results = price_products.map([_Shard(batch, project.analysis, backtested) for batch in batches], names)
    parts = []
    for batch, result in zip(batches, results, strict=True):
        parts += [_failed(each, result) for each in batch] if isinstance(result, Exception) else result
    joined = WarrantyResults.join(parts)
    for name, note in joined.products.loc[
        joined.products["status"] == "error", ["product", "note"]
    ].to_numpy():
        progress(f"{name}: {note}")
    return joined


def _product(
    name: str, settings: WarrantySettings, claims: pd.DataFrame, sales: pd.DataFrame, records: Records
) -> Product:
    """A chart says nothing of the time after its last period, so its product is as of that."""
    charts = [records.charts[file] for file in sales["file"].unique() if file in records.charts]
    chart, as_of = max(charts, key=lambda each: each.last_day, default=None), records.as_of
    if chart and as_of:
        as_of = min(as_of, pd.concat([pd.Series([chart.last_day]), claims["claimed"], sales["sold"]]).max())
    return Product(name, settings, claims, sales, as_of, records.time_unit, chart)


def _to_backtest(products: list[Product], analysis: AnalysisSettings) -> frozenset[str]:
    """Each costs four more fits. Unasked, it is made only for the few products that can show the most."""
    if "backtest" in analysis.model_fields_set and analysis.backtest is not None:
        return frozenset(each.name for each in products if analysis.backtest)
    large = [each for each in products if len(each.sales) and len(each.claims) >= _FEWEST_CLAIMS_UNASKED]
    large.sort(key=lambda each: -len(each.claims))
    return frozenset(each.name for each in large[:_MOST_BACKTESTS_UNASKED])


@stage("Price")
def price_products(shard: _Shard) -> list[WarrantyResults]:
    results = []
    for product in shard.products:
        try:
            results.append(_analysed(product, shard.analysis, product.name in shard.backtested))
        except Exception as error:  # one product must not stop the rest
            results.append(_failed(product, error))
    return results


def _analysed(product: Product, analysis: AnalysisSettings, backtested: bool) -> WarrantyResults:
    fit = fit_product(product, analysis)
    evidence, pricing = fit.evidence, price(fit, analysis)
    projection = fit.projection if pricing.main and pricing.main.priced else None
    backtest = backtest_rows(evidence, analysis) if backtested else WarrantyBacktest.conform()
    caveats = [*pricing.caveats, *of_backtest(backtest)]
    results = WarrantyResults(
        warranty=warranty_rows(fit, pricing),
        products=product_row(fit, pricing, caveats),
        outlook=outlook_rows(evidence, projection) if projection else WarrantyOutlook.conform(),
        curves=curve_rows(evidence, projection),
        batches=batch_rows(product.name, evidence.months),
        backtest=backtest,
        caveats=caveat_rows(product.name, caveats),
        joint_curves=joint_curves(evidence, fit.laws, analysis.evaluate_at),
        lifetimes=fit.gaps,
        fits=fit.distributions.fits,
        gof_tests=fit.distributions.gof_tests,
        diagnostics=fit.distributions.diagnostics,
    )
    costs, age = evidence.costs, fit.laws.get("age")
    if age is None or not (costs.claim and costs.service):
        return results
    only_claimants = not (evidence.units.has_sales or product.settings.age.given)
    found = service_interval(
        product.name,
        age,
        product.settings.age,
        fit.gaps,
        costs.service,
        costs.claim,
        analysis,
        only_claimants,
    )
    both = Caveats.concat([results.caveats, found.caveats])
    return replace(results, intervals=found.intervals, interval_curves=found.interval_curves, caveats=both)


def _failed(product: Product, error: Exception) -> WarrantyResults:
    caveats = [Caveat("error", kind=type(error).__name__, message=str(error))]
    return WarrantyResults(
        products=Products.conform([{"product": product.name, **status_and_note(caveats)}]),
        caveats=caveat_rows(product.name, caveats),
    )


def _by_product(table: pd.DataFrame) -> Mapping[str, pd.DataFrame]:
    return {str(name): rows for name, rows in table.groupby("product", sort=False)}
