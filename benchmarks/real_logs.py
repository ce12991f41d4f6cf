"""Score the risks of whole runs at past dates against what a log shows next. Prints one line.

Run from the checkout: python -m benchmarks.real_logs LOG --horizon DAYS --last DATE --step DAYS --cutoffs N

LOG has the columns component and start, and may have end and type. A register has component and installed,
and then only its assets are scored.
"""

import argparse

import numpy as np
import pandas as pd

from benchmarks.planning_fleets import analyse


def risks_at(cutoff, log, register, horizon):
    """For each component that was known and running, its risk and whether it then failed."""
    known = log[log["start"] <= cutoff]
    files = {
        "log.csv": known.assign(end=known["end"].where(known["end"] <= cutoff)) if "end" in log else known
    }
    if register is not None:
        files["register.csv"] = register[register["installed"] < cutoff.normalize()]
    (components,) = analyse(f"analysis.horizon = {horizon}", files, ["components"], cutoff.isoformat())
    stopped = components["down"].astype(bool)
    if "end" in log:
        stopped |= components["component"].isin(set(known.loc[known["end"] > cutoff, "component"]))
    running = components[~stopped & components["failure_probability"].notna()]
    if register is not None:
        running = running[running["component"].isin(set(files["register.csv"]["component"]))]
    ahead = log[log["start"].between(cutoff, cutoff + pd.Timedelta(days=horizon), inclusive="right")]
    failures = ahead[ahead["type"] == "failure"] if "type" in log else ahead
    risk = running["failure_probability"]
    failed = running["component"].isin(set(failures["component"]))
    return pd.DataFrame({"risk": risk, "failed": failed, "top": risk >= risk.quantile(0.9)})


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("log")
    parser.add_argument("--register")
    parser.add_argument("--horizon", type=int, required=True, help="in days")
    parser.add_argument("--last", type=pd.Timestamp, required=True, help="the last cut-off is this day's end")
    parser.add_argument("--step", type=int, required=True, help="the days between cut-offs")
    parser.add_argument("--cutoffs", type=int, required=True)
    given = parser.parse_args()
    log = pd.read_csv(given.log)
    log = log.assign(**{name: pd.to_datetime(log[name]) for name in ("start", "end") if name in log})
    register = pd.read_csv(given.register, parse_dates=["installed"]) if given.register else None
    cutoffs = pd.date_range(
        end=given.last + pd.Timedelta(minutes=1439), periods=given.cutoffs, freq=f"{given.step}D"
    )
    found = pd.concat([risks_at(each, log, register, given.horizon) for each in cutoffs])
    risk, failed = found["risk"].clip(1e-4, 1 - 1e-4), found["failed"]
    print(
        f"Log loss {-np.log(risk.where(failed, 1 - risk)).mean():.4f}. "
        f"Predicted over observed {risk.sum() / failed.sum():.2f}. "
        f"The riskiest tenth had {found['top'][failed].mean():.0%} of the {failed.sum():,} that failed. "
        f"Of {(risk > 0.9).sum()} risks above 90%, {failed[risk > 0.9].sum()} came true."
    )


if __name__ == "__main__":
    main()
