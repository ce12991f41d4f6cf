"""Products in parallel: gather the evidence, fit the laws, price the covers."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from ramflow.internal import Caveat
from schemas.project import Project
from schemas.settings.analysis import AnalysisSettings
from schemas.tables.warranty import Products
from tasks.fitting import fit_lifetimes
from tasks.intervals import service_interval
from tasks.presentation.wording.fits import FIT_WORDING
from tasks.records import FittedLaw, Records
from tasks.stage import progress, shards, stage
from tasks.warranty.evidence import Evidence, Product, gather, lifetimes
from tasks.warranty.joint import joint_curves
from tasks.warranty.models import fit_models
from tasks.warranty.names import check_product_names
from tasks.warranty.pricing import price
from tasks.warranty.results import WarrantyResults
from tasks.warranty.rows import caveat_rows, product_row, status_and_note, warranty_rows

# In rows of claims, which is what `shards` weighs: the fixed work of one product.
_PRODUCT_WEIGHT = 20_000


@dataclass(frozen=True)
class _Shard:
    products: list[Product]
    analysis: AnalysisSettings


def analyse_products(project: Project, records: Records) -> WarrantyResults:
    claims, sales = _by_product(records.claims), _by_product(records.sales)
    no_claims, no_sales = records.claims.iloc[:0], records.sales.iloc[:0]
    products = [
        Product(
            name,
            settings,
            claims.get(name, no_claims),
            sales.get(name, no_sales),
            records.as_of,
            records.time_unit,
        )
        for name, settings in check_product_names(project, records).items()
    ]
    batches = shards(products, [_PRODUCT_WEIGHT + len(each.claims) for each in products])
    names = [
        batch[0].name if len(batch) == 1 else f"{batch[0].name} to {batch[-1].name}" for batch in batches
    ]
    results = price_products.map([_Shard(batch, project.analysis) for batch in batches], names)
    parts = []
    for batch, result in zip(batches, results, strict=True):
        parts += [_failed(each, result) for each in batch] if isinstance(result, Exception) else result
    joined = WarrantyResults.join(parts)
    for name, note in joined.products.loc[
        joined.products["status"] == "error", ["product", "note"]
    ].to_numpy():
        progress(f"{name}: {note}")
    return joined


@stage("Price")
def price_products(shard: _Shard) -> list[WarrantyResults]:
    results = []
    for product in shard.products:
        try:
            results.append(_analysed(product, shard.analysis))
        except Exception as error:  # one product must not stop the rest
            results.append(_failed(product, error))
    return results


def _analysed(product: Product, analysis: AnalysisSettings) -> WarrantyResults:
    evidence = gather(product)
    gaps = lifetimes(evidence)
    wanted = {"age": product.settings.age, "usage": product.settings.usage}
    settings = {
        (product.name, kind): law for kind, law in wanted.items() if law.given or kind in evidence.gaps
    }
    fitted = fit_lifetimes(gaps, settings, analysis)
    laws = {kind: law for (_, kind), law in fitted.laws.items()}
    notes = {
        kind: note
        for (_, kind), each in fitted.caveats.items()
        if (note := FIT_WORDING.note(each)) and not wanted[kind].given
    }
    models = fit_models(evidence, laws)
    pricing = price(evidence, models, analysis)
    caveats = list(pricing.caveats)
    if models[pricing.chosen].assumes_independence:
        caveats += [Caveat("distribution", kind=kind, note=note) for kind, note in notes.items()]
    results = WarrantyResults(
        warranty=warranty_rows(evidence, pricing),
        products=product_row(evidence, laws, pricing.main, caveats),
        caveats=caveat_rows(product.name, caveats),
        joint_curves=joint_curves(evidence, laws, analysis.evaluate_at),
        lifetimes=gaps,
        fits=fitted.fits,
        gof_tests=fitted.gof_tests,
        diagnostics=fitted.diagnostics,
    )
    return WarrantyResults.join([results, _service_interval(evidence, laws.get("age"), analysis)])


def _service_interval(
    evidence: Evidence, age: FittedLaw | None, analysis: AnalysisSettings
) -> WarrantyResults:
    costs, product = evidence.costs, evidence.product
    if age is None or not (costs.claim and costs.service):
        return WarrantyResults()
    only_claimants = not (evidence.units.has_sales or product.settings.age.given)
    found = service_interval(
        product.name, age, costs.service, costs.claim, analysis.interval_model, only_claimants
    )
    return WarrantyResults(
        intervals=found.intervals, interval_curves=found.interval_curves, caveats=found.caveats
    )


def _failed(product: Product, error: Exception) -> WarrantyResults:
    caveats = [Caveat("error", kind=type(error).__name__, message=str(error))]
    return WarrantyResults(
        products=Products.conform([{"product": product.name, **status_and_note(caveats)}]),
        caveats=caveat_rows(product.name, caveats),
    )


def _by_product(table: pd.DataFrame) -> Mapping[str, pd.DataFrame]:
    return {str(name): rows for name, rows in table.groupby("product", sort=False)}
