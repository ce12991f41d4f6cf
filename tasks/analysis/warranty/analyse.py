"""The warranty branch of a run."""

from schemas.project import Project
from tasks.intake.records import Records
from tasks.stage import Output, stage


def _has_products(project: Project, records: Records) -> bool:
    return bool(project.warranty or len(records.claims) or len(records.sales))


@stage("Warranty", needed=_has_products)
def analyse_warranty(project: Project, records: Records) -> Output[None]:
    """Fit and price every product in the claims, the sales or the settings."""
    if not _has_products(project, records):
        return Output(None)
    from tasks.analysis.warranty.products import analyse_products  # most runs skip these imports

    return Output(None, analyse_products(project, records))
