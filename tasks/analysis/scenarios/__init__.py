"""Next year under today's practice, under the advice, and under the scenarios of the project file."""

from tasks.analysis.scenarios.checks import check_scenarios
from tasks.analysis.scenarios.stage import compare_scenarios

__all__ = ["check_scenarios", "compare_scenarios"]
