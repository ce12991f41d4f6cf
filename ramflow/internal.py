"""What the packages of the library and the pipeline share. It may change in any release."""

from ramflow._arrays import Array, quiet
from ramflow._caveat import Caveat
from ramflow._ragged import Ragged

__all__ = ["Array", "Caveat", "Ragged", "quiet"]
