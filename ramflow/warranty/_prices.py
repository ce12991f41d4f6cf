"""The claims, cost and reserve of any cover, by one model and the faults that are going on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ramflow.internal import Array, quiet
from ramflow.warranty._claim_cost import CostByAge, MeanCost
from ramflow.warranty._cost import Bounded, claims_to_come, priced, services_to_come
from ramflow.warranty._cover import Cover, Model
from ramflow.warranty._faults import Fault
from ramflow.warranty._fleet import Fleet
from ramflow.warranty._usage_rate import UsageRate


@dataclass(frozen=True, eq=False)
class CoverPricer:
    """The fleet's `rates` of use say when free services fall due."""

    units: Fleet
    model: Model
    draws: Model | None
    faults: Sequence[Fault]
    claim_cost: MeanCost | CostByAge
    service_cost: float
    rates: UsageRate | None
    confidence: float

    def claims(self, cover: Cover) -> Bounded:
        """Per unit."""
        claims = self._counted((self.model, self.draws), self._per_unit, cover, None, lambda fault: 1.0)
        return priced(*claims, 1.0, 0.0, 0.0, self.confidence)

    def cost(self, cover: Cover, over: Cover | None = None) -> Bounded:
        """Per unit; or what the cover adds to a narrower one with as many services, that it is `over`."""
        return self._money(self._per_unit, cover, over, 0 if over else cover.services)

    def reserve(self, cover: Cover, over: Cover | None = None) -> Bounded:
        """Likewise, what is still to come from the units sold."""
        units = self.units
        services = 0.0 if over else services_to_come(cover, self.rates, units.watched, units.count)
        return self._money(self._to_come, cover, over, services)

    @staticmethod
    def _per_unit(source: Model | Fault, cover: Cover, draws: int) -> Array:
        return source.per_unit(cover, draws) if isinstance(source, Fault) else source.expected_claims(cover)

    def _to_come(self, source: Model | Fault, cover: Cover, draws: int) -> Array:
        if isinstance(source, Fault):
            return source.to_come(cover, draws)
        return claims_to_come(source, cover, self.units.watched, self.units.count)

    @cached_property
    def _costed(self) -> tuple[tuple[Model, Model | None], float, float]:
        """The model and its draws, and the cost of one of their claims, with its standard error."""
        if isinstance(cost := self.claim_cost, MeanCost):
            return (self.model, self.draws), cost.mean, cost.standard_error
        applied = partial(cost.applied_to, oldest=float(self.units.watched.max()))
        return (applied(self.model), self.draws and applied(self.draws)), 1.0, 0.0

    def _money(
        self, count: Callable[..., Array], cover: Cover, over: Cover | None, services: float
    ) -> Bounded:
        models, cost, error = self._costed
        claims = self._counted(models, count, cover, over, lambda fault: fault.cost / (cost or 1.0))
        return priced(*claims, cost, error, services * self.service_cost, self.confidence)

    @quiet
    def _counted(
        self,
        models: tuple[Model, Model | None],
        count: Callable[..., Array],
        cover: Cover,
        over: Cover | None,
        weight: Callable[[Fault], float],
    ) -> tuple[Array, Array | None]:
        def total(model: Model, cover: Cover) -> Array:
            own = count(model, cover, 0)
            draws = np.size(own) if np.ndim(own) else 0
            return own + sum(weight(each) * count(each, cover, draws) for each in self.faults)

        def net(model: Model) -> Array:
            return np.maximum(total(model, cover) - total(model, over), 0.0) if over else total(model, cover)

        return net(models[0]), None if models[1] is None else net(models[1])
