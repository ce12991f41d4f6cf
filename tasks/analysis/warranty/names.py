"""Which products there are, and which `[warranty]` section each takes."""

from schemas.errors import InputError, suggest
from schemas.names import is_pattern, matches
from schemas.project import Project
from schemas.settings.warranty import WarrantySettings
from tasks.intake.records import Records


def check_product_names(project: Project, records: Records) -> dict[str, WarrantySettings]:
    """Every product, in order of name, with its settings. A section that fits no product is an error."""
    in_data = {*records.claims["product"].unique(), *records.sales["product"].unique()}
    names = set(in_data)
    for key in sorted(project.warranty, key=is_pattern):
        if any(matches(key, name) for name in (names if is_pattern(key) else in_data)):
            continue
        if is_pattern(key) or not _needs_no_data(project.product(key)):
            raise InputError(
                f'{project.source.name}: [warranty."{key}"] names no product in the claims or sales.'
                f"{suggest(key, in_data)} A product without records needs limits, "
                "and given distributions for them."
            )
        names.add(key)
    if names and (taken := sorted(names & _components_and_systems(project, records))):
        raise InputError(
            f'{project.source.name}: "{taken[0]}" names a product, and a component or system too. '
            "Their results would be mixed up, so rename one."
        )
    for key, section in project.warranty.items():
        if section.model is not None:
            _check_model(project, key, section.model)
    return {name: project.product(name) for name in sorted(names)}


def _check_model(project: Project, key: str, model: str) -> None:
    from tasks.analysis.warranty.models import model_names  # most runs have no warranty, and skip the imports

    if model not in model_names():
        raise InputError(
            f'{project.source.name}: [warranty."{key}"] has the unknown model "{model}".'
            f"{suggest(model, model_names())}"
        )


def _components_and_systems(project: Project, records: Records) -> set[str]:
    tables = (records.events, records.lifetimes, records.assets)
    logged = {name for table in tables for name in table["component"].unique()}
    return {*logged, *project.components, *project.systems}


def _needs_no_data(settings: WarrantySettings) -> bool:
    by_age = bool(settings.age_limits or settings.sold_cover.age_limit)
    by_usage = bool(settings.usage_limits or settings.sold_cover.usage_limit)
    laws_given = (settings.age.given or not by_age) and (settings.usage.given or not by_usage)
    return (by_age or by_usage) and (laws_given or settings.usage_rate is not None)
