"""What the packages of the library and the pipeline share. All of it may change in any release."""

from ramflow.internal.arrays import Array, quiet
from ramflow.internal.caveats.catalogue import Caveat
from ramflow.internal.ragged import Ragged

__all__ = ["Array", "Caveat", "Ragged", "quiet"]
