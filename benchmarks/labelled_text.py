"""Score the parts and modes that are read from descriptions, against labelled texts.

Run from the checkout: python -m benchmarks.labelled_text ORDERS MODES

ORDERS has the columns text, items, observations and activities, with | between the labels in a cell.
MODES has the columns text and mode.
"""

import re
import sys
from difflib import get_close_matches

import numpy as np
import pandas as pd

from benchmarks.planning_fleets import analyse, dates

_SPLITS = 20


def events_of(texts, **columns):
    """The events of a log with one of the `texts` a day, in their order."""
    days = np.arange(len(texts))
    log = {
        "component": [f"M{each % 5}" for each in days],
        "start": dates(days - len(texts)),
        "type": "failure",
    }
    log = pd.DataFrame(log | {"description": list(texts)} | columns)
    (events,) = analyse("[text]", {"log.csv": log}, ["events"])
    return events.set_index(events["line"] - 2).reindex(days)


def words_in(text):
    return re.findall(r"[a-z\d]+", text.lower())


def names_an_item(part, order):
    """Whether a part ends in about the last word of an item, and has no word that is labelled otherwise."""
    words, items = words_in(part), list(filter(None, map(words_in, order["items"].split("|"))))
    foreign = set(words_in(f"{order['observations']} {order['activities']}")).difference(*items)
    ends_well = words and get_close_matches(words[-1], [each[-1] for each in items], cutoff=0.8)
    return bool(ends_well) and foreign.isdisjoint(words)


def filled_in(labelled, hidden):
    """For the `hidden` rows, whether a mode was filled in, and whether it is the labelled one."""
    found = events_of(labelled["text"], mode=labelled["mode"].mask(hidden, ""))["mode"]
    return pd.DataFrame({"filled": found.notna(), "right": found == labelled["mode"]})[hidden]


def main(orders, modes):
    orders, modes = pd.read_csv(orders, keep_default_na=False), pd.read_csv(modes)
    orders["part"] = events_of(orders["text"])["part"].fillna("")
    scored = orders[orders["items"].map(words_in).map(bool)]
    print(
        "Parts: "
        f"{np.mean([names_an_item(each['part'], each) for _, each in scored.iterrows()]):.1%} are right."
    )
    fifth, random = np.arange(len(modes)) % 5 == 0, np.random.default_rng(0)
    print(f"Modes: {filled_in(modes, fifth)['right'].mean():.1%} of every fifth are right.")
    found = pd.concat([filled_in(modes, random.permutation(fifth)) for _ in range(_SPLITS)])
    print(
        f"Over {_SPLITS} random splits, {found['filled'].mean():.0%} are filled in, "
        f"and {found.loc[found['filled'], 'right'].mean():.0%} of those are right."
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
