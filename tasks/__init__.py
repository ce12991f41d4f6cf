"""The stages of a run. Private: use the flows, the tables or the `ramflow` library."""
