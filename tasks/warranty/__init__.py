"""Warranty analysis: from claims and sales to the cost of each cover."""

from tasks.warranty.analyse import WarrantyResults, analyse_warranty

__all__ = ["WarrantyResults", "analyse_warranty"]
