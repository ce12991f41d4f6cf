"""Two independent answers for a system with repair: an exact Markov chain, and a plain simulation.

Both follow the rules in docs/methods/systems.md one state at a time, and share no code with the library's
method.
"""

import numpy as np
from scipy import linalg

from ramflow.systems import System


class Rules:
    """A state is the failed units in the order of their failures, and each standby block's running member.

    Units need names. Only the outermost block may have `crews`, and only units may fail dormant.
    """

    def __init__(self, system):
        self.system, self.units = system, {unit.name: unit for unit in system.units}
        self.standbys = list(dict.fromkeys(self._standbys(system)))

    def _standbys(self, block):
        for member in block.members:
            if isinstance(member, System):
                yield from self._standbys(member)
        if block.kind == "standby":
            yield block

    def start(self):
        failed = tuple(name for name, unit in self.units.items() if unit.down)
        duty = ()
        for block in self.standbys:
            duty += (self._first_sound(block, (failed, duty)),)
        return failed, duty

    def _first_sound(self, block, state):
        return next((at for at, member in enumerate(block.members) if self.works(member, state)), None)

    def works(self, part, state):
        if not isinstance(part, System):
            return part.name not in state[0]
        if part.kind == "standby":
            return state[1][self.standbys.index(part)] is not None
        return sum(self.works(member, state) for member in part.members) >= part.k

    def exposed(self, part, state):
        """The sound units that can fail: None for one that runs, else its dormant rate."""
        if not isinstance(part, System):
            return {} if part.name in state[0] else {part.name: None}
        found = {}
        for at, member in enumerate(part.members):
            if part.kind != "standby" or at == state[1][self.standbys.index(part)]:
                inner = self.exposed(member, state)
            elif isinstance(member, System) or member.name in state[0] or not part.dormant_rate:
                inner = {}
            else:
                inner = {member.name: part.dormant_rate}
            found |= {name: rate for name, rate in inner.items() if found.get(name, 0) is not None}
        return found

    def in_repair(self, state):
        return state[0][: self.system.crews]

    def after(self, state, name):
        """The states that may follow when this unit fails or returns, with their chances."""
        returns = name in state[0]
        failed = tuple(each for each in state[0] if each != name) if returns else (*state[0], name)
        failed = failed if self.system.crews else tuple(sorted(failed))
        outcomes = [(state[1], 1.0)]
        for at, block in enumerate(self.standbys):
            outcomes = [
                ((*duty[:at], place, *duty[at + 1 :]), chance * share)
                for duty, chance in outcomes
                for place, share in self._duty(block, duty[at], (failed, duty), name if returns else None)
                if share
            ]
        return [((failed, duty), chance) for duty, chance in outcomes]

    def _duty(self, block, running, state, repaired):
        if running is None:
            for at, member in enumerate(block.members):
                names = [unit.name for unit in getattr(member, "units", [member])]
                if repaired in names and self.works(member, state):
                    return [(at, 1.0)]
        elif not self.works(block.members[running], state):
            return [(self._first_sound(block, state), block.switch), (None, 1 - block.switch)]
        return [(running, 1.0)]


def markov(system, horizon):
    """The exact chance of a stop, mean time to it and expected stops, where all times are exponential."""
    rules = Rules(system)
    states, moves = [rules.start()], []
    number = {states[0]: 0}
    for state in states:
        rates = {name: 1 / rules.units[name].mean_repair_time for name in rules.in_repair(state)}
        for name, dormant in rules.exposed(system, state).items():
            rates[name] = dormant or 1 / rules.units[name].law.mean
        for name, rate in rates.items():
            for following, chance in rules.after(state, name):
                if following not in number:
                    number[following] = len(states)
                    states.append(following)
                moves.append((number[state], number[following], rate * chance))
    rates = np.zeros((len(states), len(states)))
    for source, target, rate in moves:
        rates[source, target] += rate
    return solve_chain(rates, np.array([rules.works(system, state) for state in states]), horizon)


def solve_chain(rates, up, horizon):
    """The same three figures from the `rates` between states, of which the first is the present."""
    generator, stopping = rates - np.diag(rates.sum(axis=1)), rates[:, ~up].sum(axis=1) * up

    def integral(matrix, gains):
        return linalg.expm(horizon * np.block([[matrix, gains[:, None]], [np.zeros(len(gains) + 1)]]))[0, -1]

    if not up[0]:
        return 1.0, 0.0, integral(generator, stopping)
    running = np.ix_(up, up)
    mean = _mean_time(rates[running], stopping[up])
    return integral(generator[running], stopping[up]), mean, integral(generator, stopping)


def _mean_time(rates, stopping):
    """States are removed one by one without a subtraction, which would lose the digits of a rare stop."""
    rates, stopping, time = rates.copy(), stopping.copy(), np.ones(len(rates))
    for last in range(len(rates) - 1, 0, -1):
        share = rates[:last, last] / (rates[last, :last].sum() + stopping[last])
        rates[:last, :last] += np.outer(share, rates[last, :last])
        stopping[:last] += share * stopping[last]
        time[:last] += share * time[last]
    return time[0] / stopping[0]


def simulate(system, horizon, futures, seed=0):
    """For each future, the time of the first stop and the stops within the horizon. Any laws will do."""
    rules, random = Rules(system), np.random.default_rng(seed)
    pools = {}

    def draw(law, age=0.0):
        if not pools.get((law, age)):
            shares = 1 - law.reliability(age) * random.random(2000)
            pools[law, age] = (law.quantile(shares) - age).tolist()
        return pools[law, age].pop()

    def future():
        state, now, first, stops = rules.start(), 0.0, np.inf, 0
        life = {
            name: draw(unit.law, 0.0 if unit.down else unit.age or 0.0) for name, unit in rules.units.items()
        }
        work = {name: draw(rules.units[name].repair, rules.units[name].down_for) for name in state[0]}
        while True:
            exposed, repairing = rules.exposed(system, state), rules.in_repair(state)
            waits = {
                name: random.exponential(1 / rate) if rate else life[name] for name, rate in exposed.items()
            }
            waits |= {name: work[name] for name in repairing}
            name = min(waits, key=waits.get)
            now += waits[name]
            if now > horizon and first < np.inf:
                return first, stops
            life.update({each: life[each] - waits[name] for each, rate in exposed.items() if not rate})
            work.update({each: work[each] - waits[name] for each in repairing})
            if name in exposed:
                life[name], work[name] = draw(rules.units[name].law), draw(rules.units[name].repair)
            ran, (outcomes, chances) = rules.works(system, state), zip(*rules.after(state, name), strict=True)
            state = outcomes[np.searchsorted(np.cumsum(chances), random.random()) if chances[1:] else 0]
            if ran and not rules.works(system, state):
                first, stops = min(first, now), stops + (now <= horizon)

    return np.array([future() for _ in range(futures)]).T
