"""The warranty branch of a run."""

from schemas.project import Project
from tasks.records import Records
from tasks.stage import stage
from tasks.warranty.results import WarrantyResults


@stage("Warranty")
def analyse_warranty(project: Project, records: Records) -> WarrantyResults:
    """Fit and price every product in the claims, the sales or the settings."""
    if not (project.warranty or len(records.claims) or len(records.sales)):
        return WarrantyResults.join([])
    from tasks.warranty.products import analyse_products  # most runs have no warranty, and skip the imports

    return analyse_products(project, records)
