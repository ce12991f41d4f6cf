"""One file for each kind of input."""

from tasks.intake.kinds.assets import ASSETS
from tasks.intake.kinds.claims import CLAIMS
from tasks.intake.kinds.events import EVENTS
from tasks.intake.kinds.lifetimes import LIFETIMES
from tasks.intake.kinds.nevada import NEVADA
from tasks.intake.kinds.readings import READINGS
from tasks.intake.kinds.runs import RUNS
from tasks.intake.kinds.sales import SALES
from tasks.intake.kinds.units import UNITS

# Each is combined and reviewed after those before it: claims look their units up in the sales.
KINDS = {
    kind.name: kind for kind in (ASSETS, EVENTS, READINGS, LIFETIMES, SALES, CLAIMS, NEVADA, UNITS, RUNS)
}
