"""The sentences of every `note` and `reason`, in a module for each subject."""

from tasks.presentation.wording.base import Wording

__all__ = ["Wording"]
