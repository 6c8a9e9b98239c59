"""What can go wrong between a client and the daemon. A bad argument is a ValueError."""

# ruff: noqa: N818

from collections.abc import Iterable

from ._results import Batch


class Error(Exception):
    """The base of this package's exceptions."""


class Timeout(Error, TimeoutError):
    """Nothing came in time. The message says whether there is a connection, and if not, why."""


class Unanswered(Timeout):
    """The daemon went away or fell silent. It may or may not have processed `batches`."""

    def __init__(self, cause: str, batches: Iterable[Batch]) -> None:
        self.batches = tuple(batches)
        slots = sum(len(batch.slots) for batch in self.batches)
        super().__init__(f"{cause}; unanswered batches: {len(self.batches)}, slots: {slots}")


class Refused(Error):
    """The batch was not processed.

    `status` is "malformed", "unknown_cell", "shape_mismatch", "too_large" or "unavailable". Only
    the last may pass if the batch is sent again.
    """

    def __init__(self, status: str, cause: str, batch: Batch) -> None:
        self.status = status
        self.batch = batch
        super().__init__(f"batch refused ({status}): {cause}")
