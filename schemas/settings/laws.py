"""How a life or repair law is fitted, or what it is if given."""

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from ramflow.internal.families import FAMILIES, parameter_names
from schemas.settings.base import NonNegative, Positive, Settings, once_merged

if TYPE_CHECKING:
    Distribution = str
else:
    Distribution = Literal[*FAMILIES]
Estimator = Literal["mle", "least_squares", "moments", "approximate_mle", "bayes"]

_PARAMETERS = {name: set(parameter_names(name)) for name in FAMILIES}
_ALL_PARAMETERS = set[str]().union(*_PARAMETERS.values())


class PriorSettings(Settings):
    """Gamma priors as (shape, rate) pairs: on the Weibull shape, and on the rate scale^-shape."""

    shape: tuple[Positive, Positive] | None = None
    rate: tuple[Positive, Positive] | None = None


class LawSettings(Settings):
    """All parameters given: the law is not fitted. Only a Weibull `shape`: the scale alone is."""

    distribution: Distribution | None = None
    estimator: Estimator | None = None
    prior: PriorSettings | None = None
    shape: Positive | None = None
    scale: Positive | None = None
    rate: Positive | None = None
    mu: Annotated[float, Field(strict=True)] | None = None
    sigma: Positive | None = None
    location: NonNegative | None = None
    fraction: Annotated[float, Field(strict=True, gt=0, le=1)] | None = None
    shape_2: Positive | None = None
    scale_2: Positive | None = None

    @property
    def parameters(self) -> dict[str, float]:
        return self.model_dump(include=_ALL_PARAMETERS, exclude_none=True)

    @property
    def given(self) -> bool:
        return self.distribution is not None and set(self.parameters) == _PARAMETERS[self.distribution]

    @property
    def can_share_shape(self) -> bool:
        return self.distribution is None or len(_PARAMETERS[self.distribution]) <= 2

    @once_merged
    def _check(self) -> None:
        names = set(self.parameters)
        if names and self.distribution is None:
            raise ValueError("parameters need a `distribution`")
        if names and not self.given and (self.distribution, names) != ("weibull", {"shape"}):
            wanted = " and ".join(sorted(_PARAMETERS[str(self.distribution)]))
            raise ValueError(f"a given {self.distribution} distribution takes {wanted}")
        if self.given and (self.estimator or self.prior):
            raise ValueError("a given distribution is not fitted, so it takes no `estimator` or `prior`")
        if self.prior and self.distribution not in ("weibull", "exponential"):
            raise ValueError('a `prior` needs distribution = "weibull" or "exponential"')
        if self.prior and self.estimator not in (None, "bayes"):
            raise ValueError('a `prior` is used only by estimator = "bayes"')
        if self.prior and self.prior.shape and (self.shape or self.distribution == "exponential"):
            raise ValueError("the shape is fixed here, so it takes no prior")
        closed_form = self.estimator in ("moments", "approximate_mle")
        if closed_form and self.distribution not in (None, "normal", "lognormal"):
            raise ValueError(f"{self.estimator} fits only the normal and the lognormal")
