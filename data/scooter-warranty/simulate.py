"""Write the two files of this example. Every figure in them is simulated.

    python simulate.py [FOLDER]

Each part fails by a power law of the scooter's age, and a repair leaves it as old as it was.
"""

import csv
import random
import sys
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

LAST_DAY, COVER = date(2025, 12, 31), 730
# The units sold of each model, and over how many days.
MODELS = {"City": (2400, 900), "Tour": (900, 900), "Cargo": (30, 60)}
DEALERS = ("Ashford", "Brook Lane", "Castle", "Dockside", "Eastgate", "Fairfield")
# The claims of a unit in two years, the power of age, and the median cost.
PARTS = {
    "Battery": (0.08, 2.0, 420),
    "Brake": (0.07, 1.3, 90),
    "Display": (0.04, 0.7, 130),
    "Charger": (0.02, 1.0, 160),
}
BAD_DEALER, TIMES_AS_OFTEN = "Castle", 2.5
FAULT_BEGINS, FAULTS_A_YEAR = date(2025, 10, 1), 0.15  # of each City's charger


def arrivals(draw: random.Random, mean: float) -> Iterator[float]:
    """The times of a Poisson process from 0 to 1."""
    time = 0.0
    while (time := time + draw.expovariate(mean)) < 1:
        yield time


def failures(draw: random.Random, model: str, sold: date, dealer: str) -> Iterator[tuple[date, str]]:
    factor = TIMES_AS_OFTEN if dealer == BAD_DEALER else 1
    for part, (claims, power, _) in PARTS.items():
        for share in arrivals(draw, factor * claims):
            yield sold + timedelta(round(COVER * share ** (1 / power))), part
    for share in arrivals(draw, FAULTS_A_YEAR * COVER / 365) if model == "City" else ():
        if (day := sold + timedelta(round(COVER * share))) >= FAULT_BEGINS:
            yield day, "Charger"


def write(path: Path, header: str, rows: list[list]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(","), *sorted(rows)])


def simulate(folder: Path) -> None:
    draw, sales, claims = random.Random(1), [], []
    for model, (units, days) in MODELS.items():
        for number in range(1, units + 1):
            serial, sold, dealer = (
                f"{model[:2].upper()}{number:04}",
                LAST_DAY - timedelta(draw.randrange(days)),
                draw.choice(DEALERS),
            )
            sales.append([sold, serial, model, dealer])
            for day, part in failures(draw, model, sold, dealer):
                cost, reported = (
                    PARTS[part][2] * draw.lognormvariate(0, 0.3),
                    day + timedelta(round(draw.expovariate(1 / 8))),
                )
                if reported <= LAST_DAY:
                    claims.append([day, reported, serial, model, part, round(cost)])
    write(folder / "sales.csv", "Sold,Serial,Model,Dealer", sales)
    write(folder / "claims.csv", "Claim date,Reported,Serial,Model,Part,Cost", claims)


if __name__ == "__main__":
    simulate(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
