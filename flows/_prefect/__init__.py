"""Prefect's plumbing: its server, its deployment, and the record of a run. An untracked run needs none."""
