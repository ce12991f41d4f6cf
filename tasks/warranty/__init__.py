"""Warranty analysis: from claims and sales to the cost of each cover."""

from tasks.warranty.analyse import analyse_warranty
from tasks.warranty.names import check_product_names
from tasks.warranty.results import WarrantyResults

__all__ = ["WarrantyResults", "analyse_warranty", "check_product_names"]
