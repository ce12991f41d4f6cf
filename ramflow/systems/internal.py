"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.systems._system import extrapolates

__all__ = ["extrapolates"]
