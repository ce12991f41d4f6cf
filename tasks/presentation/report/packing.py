"""Listings as compressed data, from which the page's script builds them when they are asked for."""

import gzip
import json
from base64 import b64encode
from collections.abc import Sequence
from typing import Any

import numpy as np

from tasks.presentation.report.blocks import BLANK, Cell, Listing


def pack(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    return b64encode(gzip.compress(text.encode("utf-8", "replace"), compresslevel=6, mtime=0)).decode()


def places(cells: Sequence[Cell]) -> list[int | None]:
    """The place of each cell's value among those of its column: as exact as the value, and shorter."""
    values = np.array([cell.order for cell in cells], dtype=float)
    found = np.unique(values, return_inverse=True)[1].tolist()
    return [None if unknown else place for place, unknown in zip(found, np.isnan(values), strict=True)]


def as_data(listing: Listing, first_row: int = 0) -> dict[str, Any]:
    """Each column has a list for each field of `Cell` that it uses. Like values side by side pack best."""
    columns = []
    for title, cells in listing.columns.items():
        fields: dict[str, Any] = dict(zip(Cell._fields, zip(*cells, strict=True), strict=True))
        fields["order"] = places(cells) if listing.layout != "facts" else [None]
        used = {
            name: values[first_row:]
            for (name, values), blank in zip(fields.items(), BLANK, strict=True)
            if name == "text" or values.count(blank) < len(values)
        }
        columns.append({"title": title, "style": listing.style(title), "cells": used})
    copied = ("title", "layout", "in_cards", "shown", "rest", "owners", "totals")
    return {name: getattr(listing, name) for name in copied} | {"columns": columns}
