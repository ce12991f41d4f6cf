"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.warranty._misfit import Misfit, misfit

__all__ = ["Misfit", "misfit"]
