"""Laying sections of the project file over each other. Keys that depend on each other are checked after."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeVar

from pydantic import ValidationError, WrapValidator

from schemas.names import matches
from schemas.settings.base import UNMERGED, RecordsChoices
from schemas.settings.laws import LawSettings

S = TypeVar("S", bound=RecordsChoices)


def unmerged(model: type[S]) -> WrapValidator:
    """Reads a section that others may complete: each of its values is checked, but only by itself."""
    return WrapValidator(lambda value, _: model.model_validate(value, context=UNMERGED))


def sections_for(name: str, patterns: Iterable[str], sections: Collection[str]) -> tuple[str, ...]:
    """The sections that apply to `name`: the patterns that match it, in order, and then its own."""
    matching = tuple(each for each in patterns if each != name and matches(each, name))
    return (*matching, name) if name in sections else matching


def written(section: RecordsChoices) -> dict[str, Any]:
    return {key: getattr(section, key) for key in section.chosen_by_user}


def merge(layers: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """The keys of all layers, ready to be validated. A later value replaces an earlier one.

    A distribution does too, unless one of the two is incomplete. Then they complete each other.
    """
    merged: dict[str, Any] = {}
    for layer in layers:
        for key, value in layer.items():
            if isinstance(value, LawSettings):
                earlier, value = merged.get(key, {}), value.model_dump(exclude_none=True)
                if not (_is_complete(earlier) and _is_complete(value)):
                    value = earlier | value
            merged[key] = value
    return merged


def _is_complete(distribution: Mapping[str, Any]) -> bool:
    try:
        LawSettings.model_validate(distribution)
    except ValidationError:
        return False
    return True
