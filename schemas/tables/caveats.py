"""The caveats behind each `status` and `note`."""

from schemas.tables.base import Integer, Table, column, key


class Caveats(Table):
    """One row per caveat on a component, system, interval or product. Together they make up its `note`."""

    class Config:
        name = "caveats"

    source: str = key("The table whose row this is about, such as `components` or `systems`.")
    name: str = key("The component, system or product.")
    part: str = column("Which row it is about, where that table has several for one name.")
    position: Integer = key("Its place in the note, from 1; the gravest come first.", ge=1)
    code: str = key("A short name for the kind of caveat. Filter on this: the wording may change.")
    message: str = key("The caveat in plain words.")
