"""The contracts: the project file and the tables. Their names are public, these modules are not."""

from pkgutil import extend_path

# A user's own folder schemas/ without __init__.py stays importable.
__path__ = extend_path(__path__, __name__)
