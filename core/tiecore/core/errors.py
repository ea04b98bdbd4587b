"""The exceptions of tiecore. Each message names the cause and the cure."""


class TiecoreError(Exception):
    """The base of every error that tiecore raises on purpose."""


class InvalidArgumentError(TiecoreError, ValueError):
    """A parameter is out of range or of the wrong kind."""


class ReadError(TiecoreError, ValueError):
    """A file cannot be read as a bipartite graph."""


class ReadWarning(UserWarning):
    """A file or table was read, but the reading is doubtful."""


class UnknownLabelError(TiecoreError, LookupError):
    """No vertex has the given label."""


class MissingIndexError(TiecoreError):
    """The method needs an index, or a trained chooser, that the graph does not have."""


class LimitError(TiecoreError):
    """The work would not fit in memory, or passes a configured limit."""


class CancelledError(TiecoreError):
    """The caller cancelled the work."""


class StorageError(TiecoreError):
    """A saved graph is damaged, of a newer format, or cannot be written."""


class UnknownGraphError(TiecoreError, LookupError):
    """The server has no graph of the given name."""


class GraphExistsError(TiecoreError):
    """The server has a graph of the given name, and replacing it was not asked for."""


class RevisionError(TiecoreError):
    """The revision that a call asks for, expects or began with is gone."""


class AuthenticationError(TiecoreError):
    """The server wants a token, and got none or a wrong one."""


class PermissionDeniedError(TiecoreError):
    """The call changes state, and the token or the server is read-only."""


class UnavailableError(TiecoreError, ConnectionError):
    """No server answers, or it is shutting down."""


class DeadlineError(TiecoreError, TimeoutError):
    """The call took longer than its timeout."""


class ServerError(TiecoreError):
    """The server cannot start, or met a fault of its own."""
