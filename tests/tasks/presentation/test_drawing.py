"""Axes, curves and block diagrams."""

from datetime import datetime, timedelta
from itertools import combinations, count
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tasks.presentation.report.figures import axes
from tasks.presentation.report.figures.chart import smooth
from tasks.presentation.report.figures.diagram import lay_out


@given(st.floats(1e-12, 1e20), st.floats(1.2, 1e12))
def test_labels_of_an_axis_are_distinct_and_state_their_value(low, ratio):
    for axis in (axes.linear("", low), axes.logarithmic("", low, low * ratio)):
        values, labels = zip(*axis.ticks, strict=True)
        read = [float(each.replace(",", "").replace("M", "e6").replace("bn", "e9")) for each in labels]
        assert read == pytest.approx(values, rel=1e-6, abs=0)
        assert 2 <= len(set(labels)) == len(labels) <= 8
        assert ((axis.share(values) > -1e-6) & (axis.share(values) < 1 + 1e-6)).all()


@settings(max_examples=40)
@given(st.datetimes(datetime(1800, 1, 1), datetime(2100, 1, 1)), st.floats(-1, 5))
def test_a_calendar_has_a_few_distinct_dates(first, log_days):
    labels = [label for _, label in axes.calendar(first, first + timedelta(10**log_days)).ticks]
    assert 1 <= len(set(labels)) == len(labels) <= 5


def blocks(tree, parent=None, numbers=None):
    numbers = numbers or count()
    node, (kind, members) = next(numbers), ("component", []) if isinstance(tree, str) else tree
    name = tree if kind == "component" else None
    yield SimpleNamespace(
        node=node, parent=parent, kind=kind, name=name, k=None, switch=1, dormant_rate=0, crews=None
    )
    for member in members:
        yield from blocks(member, node, numbers)


def joined(diagram, working):
    """Whether wires and working boxes lead from the left edge to the right."""
    lines = [wire[:4] for wire in diagram.wires]
    boxes = [box for box in diagram.boxes if box.name in working]
    lines += [(box.x, box.y + box.height / 2, box.x + box.width, box.y + box.height / 2) for box in boxes]
    lines = np.array(lines)
    low, high = lines[:, :2], lines[:, 2:]
    touch = ((low[:, None] <= high + 1e-6) & (high[:, None] >= low - 1e-6)).all(axis=2)
    reached = low[:, 0] == 0
    for _ in lines:
        reached = touch[reached].any(axis=0)
    return (high[reached, 0] > diagram.width - 1e-6).any()


def works(tree, working):
    if isinstance(tree, str):
        return tree in working
    return (all if tree[0] == "series" else any)(works(member, working) for member in tree[1])


NAMES = st.sampled_from(["A", "B", "Pump with a very long name indeed", "D"])
KINDS = st.sampled_from(["series", "parallel", "standby"])
TREES = st.recursive(
    NAMES, lambda inner: st.tuples(KINDS, st.lists(inner, min_size=1, max_size=4)), max_leaves=12
)


@settings(max_examples=60)
@given(TREES, st.sets(NAMES))
def test_a_path_runs_through_the_diagram_exactly_when_the_system_works(tree, working):
    diagram = lay_out(list(blocks(tree)), {"A": "risk 5%"})
    assert joined(diagram, working) == works(tree, working)
    for a, b in combinations(diagram.boxes, 2):
        assert a.x + a.width < b.x or b.x + b.width < a.x or a.y + a.height < b.y or b.y + b.height < a.y


def test_a_large_block_says_how_many_it_leaves_out():
    diagram = lay_out(list(blocks(("parallel", [f"Fan {number}" for number in range(5000)]))), {})
    assert [box.name for box in diagram.boxes[-2:]] == ["Fan 8", "4,991 more"]
    assert diagram.labels[0][2] == "1 of 5,000 needed"


@given(st.lists(st.floats(0.01, 100), min_size=5, max_size=12))
def test_a_smoothed_curve_passes_through_its_points_and_adds_no_peak(heights):
    x, y = np.arange(1.0, len(heights) + 1) ** 2, np.array(heights)
    between, found = smooth(x, y)
    assert np.interp(x, between, found) == pytest.approx(y)
    assert [found.min(), found.max()] == pytest.approx([y.min(), y.max()])
