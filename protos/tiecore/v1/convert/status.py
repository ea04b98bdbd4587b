"""The one table that maps exceptions to statuses and back."""

from typing import NamedTuple

from grpc import StatusCode

from tiecore.core import errors

REASON_KEY = "tiecore-reason"

# Clients drop trailing metadata above 8 KiB, and percent-encoding can triple a message.
_MESSAGE_BYTES = 2000


class Status(NamedTuple):
    code: StatusCode
    reason: str


STATUSES: dict[type[errors.TiecoreError], Status] = {
    errors.InvalidArgumentError: Status(StatusCode.INVALID_ARGUMENT, "INVALID_ARGUMENT"),
    errors.ReadError: Status(StatusCode.INVALID_ARGUMENT, "UNREADABLE_FILE"),
    errors.UnknownGraphError: Status(StatusCode.NOT_FOUND, "UNKNOWN_GRAPH"),
    errors.UnknownLabelError: Status(StatusCode.NOT_FOUND, "UNKNOWN_LABEL"),
    errors.GraphExistsError: Status(StatusCode.ALREADY_EXISTS, "GRAPH_EXISTS"),
    errors.MissingIndexError: Status(StatusCode.FAILED_PRECONDITION, "MISSING_INDEX"),
    errors.RevisionError: Status(StatusCode.ABORTED, "REVISION_CHANGED"),
    errors.LimitError: Status(StatusCode.RESOURCE_EXHAUSTED, "LIMIT"),
    errors.AuthenticationError: Status(StatusCode.UNAUTHENTICATED, "UNAUTHENTICATED"),
    errors.PermissionDeniedError: Status(StatusCode.PERMISSION_DENIED, "PERMISSION_DENIED"),
    errors.StorageError: Status(StatusCode.INTERNAL, "STORAGE"),
    errors.CancelledError: Status(StatusCode.CANCELLED, "CANCELLED"),
    errors.UnavailableError: Status(StatusCode.UNAVAILABLE, "UNAVAILABLE"),
    errors.ServerError: Status(StatusCode.INTERNAL, "INTERNAL"),
}
ERRORS = {status.reason: kind for kind, status in STATUSES.items()}


def status_of(error: errors.TiecoreError) -> Status:
    known = (STATUSES[kind] for kind in type(error).__mro__ if kind in STATUSES)
    return next(known, STATUSES[errors.ServerError])


def message_of(error: errors.TiecoreError) -> str:
    """The error's text, with its middle cut out if it is too long for a status."""
    text = str(error).encode(errors="backslashreplace")
    if len(text) > _MESSAGE_BYTES:
        text = text[: _MESSAGE_BYTES // 2] + b" ... " + text[-_MESSAGE_BYTES // 2 :]
    return text.decode(errors="ignore")
