"""Absent columns are filled with NULL, and share their memory until one is written to."""

from schemas.tables.intake import Events


def test_writing_to_one_absent_column_leaves_the_others_blank():
    events = Events.conform({"component": ["A", "B"]})
    written = {"cost": 5.0, "mode": "Leak", "minor": True}
    for name, value in written.items():
        events.loc[0, name] = value
    assert events.loc[0].dropna().to_dict() == {"component": "A", **written}
