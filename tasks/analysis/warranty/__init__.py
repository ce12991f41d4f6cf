"""Warranty analysis: from claims and sales to the cost of each cover."""

from tasks.analysis.warranty.analyse import analyse_warranty
from tasks.analysis.warranty.names import check_product_names

__all__ = ["analyse_warranty", "check_product_names"]
