"""The size of the report on a large fleet, and the time that Chromium takes to open it.

python -m benchmarks.report [RESULTS]

RESULTS is a results.duckdb. The default is a run of a million events of 16,000 components.
"""

import shutil
import sys
import tempfile
from pathlib import Path
from statistics import median
from time import perf_counter, process_time

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.fleet import fleet_log
from flows._flow import run_target
from flows._runner import LocalRunner
from tasks.presentation.report import write_report

WORDS = "seal bearing leak noise trip replaced tightened cleaned motor valve belt hot worn loose tested again"
ALL = "#all-components [data-search]"


def large_fleet(folder):
    """The fleet of the speed benchmark, with a mode, a cost and a description in every row."""
    log, random = fleet_log(1_000_000, 16_000), np.random.default_rng(0)
    words = random.choice(WORDS.split(), (len(log), 8))
    log["mode"] = random.choice(["Seal", "Bearing", "Motor", "Blockage"], len(log))
    log["cost"] = random.lognormal(7, 1, len(log)).round()
    log["description"] = [" ".join(each) for each in words.tolist()]
    log.to_csv(folder / "log.csv", index=False)
    (folder / "ramflow.toml").write_text('inputs = [{ path = "log.csv" }]\nanalysis.report = false')
    return run_target(folder, folder / "out", None, False, LocalRunner())


def open_once(browser, report):
    """Seconds until the front page can be searched, and then until the last component's page is open."""
    page, started = browser.new_page(), perf_counter()
    page.goto(report.as_uri())
    page.wait_for_selector(f".open {ALL} input")
    loaded = perf_counter() - started
    page.click(f"{ALL} button:text-is('Rank')")
    started = perf_counter()
    page.click(f"{ALL} td a")
    page.wait_for_selector(".inner.open")
    opened = perf_counter() - started
    page.close()
    return loaded, opened


def main():
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        results = Path(sys.argv[1]) if sys.argv[1:] else large_fleet(Path(scratch))
        report, started = Path(scratch) / "report.html", process_time()
        write_report(results, report)
        print(f"{report.stat().st_size / 1e6:.1f} MB, written in {process_time() - started:.1f} processor s")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        loaded, opened = map(median, zip(*(open_once(browser, report) for _ in range(5)), strict=True))
        print(f"It loads in {loaded:.1f} s, and the first page without charts opens in {opened:.1f} s.")


if __name__ == "__main__":
    main()
