"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.maintenance._spares import guarded_service_level

__all__ = ["guarded_service_level"]
