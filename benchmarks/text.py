"""What reading descriptions adds to a run: `python -m benchmarks.text [ROWS]`. The texts are simulated."""

import json
import sys

import numpy as np
import pandas as pd

from benchmarks.planning_fleets import analyse, dates

_THINGS = "pump motor valve bearing seal hose belt filter sensor coupling gearbox fan roller chain switch"
_KINDS = "feed main boom slew return drive cooling discharge lube suction tail head"
_WHAT = {"Leak": "leaking", "Break": "broken", "Wear": "worn out", "Jam": "seized", "Heat": "running hot"}


def orders(rows, random):
    """Nearly every text is distinct. One word in twenty has a slip, and half the modes are blank."""

    def pick(words):
        return random.choice(list(words), rows)

    def typed(word):
        at = random.integers(1, len(word)) if len(word) > 4 and random.random() < 0.05 else 0
        return word[:at] + word[at + 1 :] if at else word

    rare = ["".join(each) for each in random.choice(list("bdeiklmnoprstua"), (3000, 7))]
    mode = pick(_WHAT)
    columns = [
        pick(["repl", "repair", "c/out", ""]),
        pick(["LH", "R/H", "rear", ""]),
        pick(_KINDS.split()),
        pick(_THINGS.split()),
    ]
    columns += [[_WHAT[each] for each in mode], pick(["near", "on"]), pick(rare), pick(_THINGS.split())]
    return pd.DataFrame(
        {
            "component": [f"M{each}" for each in random.integers(200, size=rows)],
            "start": dates(-3650 * random.random(rows)),
            "description": [" ".join(map(typed, words)) for words in zip(*columns, strict=True)],
            "mode": np.where(random.random(rows) < 0.5, mode, ""),
        }
    )


def main(rows="100000"):
    log = orders(int(rows), np.random.default_rng(0))
    for name, settings in {"Without [text]": "", "With [text]": "[text]"}.items():
        (runs,) = analyse(settings, {"log.csv": log}, ["runs"])
        seconds = json.loads(runs["stage_seconds"].iloc[-1])
        print(f"{name}: Validate {seconds['Validate']:.1f} s, all stages {sum(seconds.values()):.1f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
