"""The warranty branch of a run."""

from schemas.project import Project
from tasks.records import Records
from tasks.stage import stage
from tasks.warranty.results import WarrantyResults


def _has_products(project: Project, records: Records) -> bool:
    return bool(project.warranty or len(records.claims) or len(records.sales))


@stage("Warranty", needed=_has_products)
def analyse_warranty(project: Project, records: Records) -> WarrantyResults:
    """Fit and price every product in the claims, the sales or the settings."""
    if not _has_products(project, records):
        return WarrantyResults.join([])
    from tasks.warranty.products import analyse_products  # most runs have no warranty, and skip the imports

    return analyse_products(project, records)
