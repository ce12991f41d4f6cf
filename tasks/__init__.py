"""The stages of a run. Private: use the flows, the tables or the `ramflow` library."""

from pkgutil import extend_path

# A user's own folder tasks/ without __init__.py stays importable.
__path__ = extend_path(__path__, __name__)
