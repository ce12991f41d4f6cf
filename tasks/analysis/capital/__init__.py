"""What to renew in which year, within a budget."""

from tasks.analysis.capital.candidates import check_capital_plan
from tasks.analysis.capital.stage import plan_capital

__all__ = ["check_capital_plan", "plan_capital"]
