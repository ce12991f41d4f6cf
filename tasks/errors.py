"""The error that means "mend your machine", where InputError means "mend your input"."""


class RunError(Exception):
    """A run cannot go on for a reason that the message explains in full, such as a lock or a full disk."""


class Busy(RunError):
    """A file is being written or a database is out of reach, so a later try may work."""
