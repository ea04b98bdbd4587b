"""Structured logs: an event's name and its fields, as one line of JSON."""

import json
import logging
from datetime import UTC, datetime

LOGGER = logging.getLogger("tiecore.server")


def log(level: int, event: str, *, fault: BaseException | None = None, **fields: object) -> None:
    LOGGER.log(level, "%s %r", event, fields, exc_info=fault, extra={"event": (event, fields)})


class JsonFormatter(logging.Formatter):
    """Escapes all but printable ASCII, so users' text cannot forge a line or drive a terminal."""

    def format(self, record: logging.LogRecord) -> str:
        event, fields = getattr(record, "event", None) or (
            record.name,
            {"message": record.getMessage()},
        )
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        line = {"time": time, "level": record.levelname.lower(), "event": event, **fields}
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)
