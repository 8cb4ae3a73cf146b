"""Prints how many cases of an XES log pm4py's four-eyes filter finds in breach, for two tasks."""

import sys

# The filter looks only at the last event of the second task, so this is one that occurs once.
TASKS = ("A_ACCEPTED", "A_APPROVED")

if __name__ == "__main__":
    import pm4py  # type: ignore[import-not-found, import-untyped, unused-ignore]

    log = pm4py.read_xes(sys.argv[1], show_progress_bar=False)
    broken = pm4py.filter_four_eyes_principle(log, *TASKS, keep_violations=True)
    print(broken["case:concept:name"].nunique())
