"""Write the four files of this example. Every figure in them is simulated.

    python simulate.py [FOLDER]

Each pump ages by its running hours. Its failure modes compete, and a repair makes it as good as new.
Apart from those, its float switch fouls, which a routine clean holds back.
"""

import csv
import random
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

SEED = 2026
LOG_BEGINS, LOG_ENDS = datetime(2021, 1, 1), datetime(2026, 1, 1)
HOUR = timedelta(hours=1)

# By station: what it pumps, its pumps, and the hours a day that each runs.
STATIONS = {
    "Ashford": ("Raw sewage", 3, 15),
    "Brook Lane": ("Raw sewage", 2, 11),
    "Canal Street": ("Raw sewage", 3, 16),
    "Dockside": ("Screened", 3, 14),
    "Elm Park": ("Screened", 2, 10),
    "Ferry Road": ("Raw sewage", 2, 12),
    "Greenhill": ("Screened", 2, 9),
    "Harbour": ("Raw sewage", 4, 17),
    "Ironworks": ("Screened", 3, 13),
    "Junction": ("Screened", 2, 12),
    "Kingsway": ("Screened", 2, 11),
    "Lowfield": ("Raw sewage", 2, 10),
}
RAW_SEWAGE_BLOCKS = 3  # times as often
BAD_ACTOR, BAD_ACTOR_BLOCKS = "Canal Street P2", 4  # times as often as others on raw sewage


@dataclass(frozen=True)
class Mode:
    """A Weibull life in running hours, and the median hours down and cost of a repair."""

    shape: float
    scale: float
    hours_down: float
    cost: float
    description: str


MODES = {
    "Seal leak": Mode(4.0, 5_000, 30, 5_200, "Water in oil chamber, seals and bearings renewed"),
    "Blockage": Mode(1.0, 24_000, 6, 900, "Impeller ragged, pump lifted and rebuilt"),
    "Electrical": Mode(1.0, 30_000, 14, 1_800, "Motor tripped, pump exchanged"),
    "Misalignment": Mode(0.5, 400_000, 9, 1_100, "Vibration after refit, pump rebuilt"),
}
OVERHAUL = Mode(1.0, 20_000, 8, 1_100, "Planned overhaul")  # done now and then, on no schedule
FOULING = Mode(2.5, 2_300, 2, 600, "Float switch fouled")  # clearing it undoes no build-up
CLEAN, CLEAN_COST, DAYS_BETWEEN_CLEANS, CLEANED_SHARE = "Clean wet well", 150, 120, 0.75


@dataclass
class Pump:
    name: str
    station: str
    duty: str
    hours_a_day: float
    installed: datetime
    # The meter as (moment, hours): it rises evenly from one entry to the next.
    meter: list[tuple[datetime, float]] = field(default_factory=list)

    def scale(self, mode: str) -> float:
        blocks = RAW_SEWAGE_BLOCKS if self.duty == "Raw sewage" else 1
        blocks *= BAD_ACTOR_BLOCKS if self.name == BAD_ACTOR else 1
        return MODES[mode].scale / (blocks if mode == "Blockage" else 1)

    def reading(self, moment: datetime) -> int:
        since, hours = max(entry for entry in self.meter if entry[0] <= moment)
        until, later = min(entry for entry in self.meter if entry[0] > moment)
        return round(hours + (later - hours) * ((moment - since) / (until - since)))


def pumps(draw: random.Random) -> Iterator[Pump]:
    for station, (duty, count, hours) in STATIONS.items():
        for number in range(1, count + 1):
            installed = datetime(draw.randint(2009, 2020), draw.randint(1, 12), 1)
            yield Pump(f"{station} P{number}", station, duty, hours * draw.uniform(0.9, 1.1), installed)
    yield Pump("Kingsway P3", "Kingsway", "Screened", 8, datetime(2025, 6, 1))


def work_orders(pump: Pump, draw: random.Random) -> Iterator[list]:
    """The pump's work since it was installed, of which the log holds only the later part."""
    now, hours = pump.installed, 0.0
    pump.meter.append((now, hours))
    while now <= LOG_ENDS:
        lives = {name: draw.weibullvariate(pump.scale(name), mode.shape) for name, mode in MODES.items()}
        lives[""] = draw.weibullvariate(OVERHAUL.scale, OVERHAUL.shape)
        cause = min(lives, key=lives.__getitem__)
        work, life = MODES.get(cause, OVERHAUL), max(lives[cause], 1)
        start = now + timedelta(minutes=round(life * 24 * 60 / pump.hours_a_day))
        now = start + timedelta(minutes=round(60 * work.hours_down * draw.lognormvariate(0, 0.5)))
        hours += life
        pump.meter += [(start, hours), (now, hours)]
        cost = round(work.cost * draw.lognormvariate(0, 0.25))
        kind = "Breakdown" if cause else "Overhaul"
        yield [start, now, pump.name, kind, cause, round(hours), cost, work.description]
    for year in range(LOG_BEGINS.year, LOG_ENDS.year):
        visit = datetime(year, 1, 5, 9) + timedelta(days=draw.randrange(350))
        if visit > pump.installed:
            yield [visit, visit + HOUR, pump.name, "Inspection", "", pump.reading(visit), 120, "Annual check"]


def rounds(pump: Pump, draw: random.Random) -> Iterator[list]:
    """The routine cleans, and the call-outs between them. Fouling goes by the build-up, in running hours."""
    now, build_up = (
        max(pump.installed, datetime(2019, 1, 1)) + timedelta(draw.randrange(DAYS_BETWEEN_CLEANS), hours=8),
        0.0,
    )
    while now < LOG_ENDS:
        yield [now, now + HOUR, pump.name, "Routine", CLEAN, CLEAN_COST]
        days = round(DAYS_BETWEEN_CLEANS * draw.uniform(0.8, 1.2))
        start, hazard = build_up, (build_up / FOULING.scale) ** FOULING.shape
        build_up += days * pump.hours_a_day
        while (
            hours := FOULING.scale * (hazard := hazard + draw.expovariate(1)) ** (1 / FOULING.shape)
        ) < build_up:
            called = now + timedelta(minutes=round((hours - start) * 24 * 60 / pump.hours_a_day))
            cost = round(FOULING.cost * draw.lognormvariate(0, 0.25))
            yield [called, called + FOULING.hours_down * HOUR, pump.name, "Call-out", "", cost]
        now, build_up = now + timedelta(days), (1 - CLEANED_SHARE) * build_up


def write(path: Path, header: str, rows: list[list]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(","), *rows])


def simulate(folder: Path) -> None:
    draw = random.Random(SEED)
    fleet = list(pumps(draw))
    orders = sorted(order for pump in fleet for order in work_orders(pump, draw))
    logged = [order for order in orders if LOG_BEGINS <= order[0] < LOG_ENDS]
    write(
        folder / "work-orders.csv",
        "Work order,Asset,Work type,Failure mode,Stopped,Restarted,Hour meter,Cost,Description",
        [
            [
                f"WO-{number}",
                *rest[:3],
                f"{start:%Y-%m-%d %H:%M}",
                f"{end:%Y-%m-%d %H:%M}" * (end < LOG_ENDS),
                *rest[3:],
            ]
            for number, (start, end, *rest) in enumerate(logged, 10_001)
        ],
    )
    write(
        folder / "register.csv",
        "Asset,Parent,Installed,Duty,Make",
        [
            [pump.name, pump.station, f"{pump.installed:%Y-%m-%d}", pump.duty, draw.choice("AB")]
            for pump in fleet
        ],
    )
    quarters = [datetime(year, month, 1) for year in range(2021, 2027) for month in (1, 4, 7, 10)]
    write(
        folder / "meter-readings.csv",
        "Asset,Date,Hour meter",
        [
            [pump.name, f"{day:%Y-%m-%d}", pump.reading(day)]
            for day in quarters
            for pump in fleet
            if pump.installed <= day <= LOG_ENDS
        ],
    )
    down = [(pump, start, end) for start, end, pump, *_ in orders]
    write(
        folder / "rounds.csv",
        "Asset,Work type,Job code,Cost,Stopped,Restarted",
        [
            [*rest, f"{start:%Y-%m-%d %H:%M}", f"{end:%Y-%m-%d %H:%M}"]
            for start, end, *rest in sorted(each for pump in fleet for each in rounds(pump, draw))
            if start >= LOG_BEGINS and end < LOG_ENDS
            if not any(pump == rest[0] and since <= end and start <= until for pump, since, until in down)
        ],
    )


if __name__ == "__main__":
    simulate(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
