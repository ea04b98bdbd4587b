"""The one place where query and index parameters are checked."""

import math
import operator
from collections.abc import Iterable
from numbers import Real
from typing import Any

from tiecore.core.errors import InvalidArgumentError

METHODS = ("auto", "online", "total", "alpha_beta", "beta_tau", "alpha_tau", "hybrid")
METHODS_2D = ("alpha_beta", "beta_tau", "alpha_tau")
INDEX_KINDS = ("total", *METHODS_2D, "2d", "auto")
TIES = ("strong", "all")

LARGEST = 2**63 - 1

Triple = tuple[int, int, int]


def check_whole(name: str, value: Any, least: int) -> int:
    """`value` as an int, if it is a whole number of at least `least` that fits the wire."""
    try:
        number = operator.index(value)
    except TypeError:
        number = None
    if number is None or isinstance(value, bool):
        raise InvalidArgumentError(f"{name} must be a whole number, not {value!r}")
    if number < least:
        raise InvalidArgumentError(f"{name} must be at least {least}, not {number}")
    if number > LARGEST:
        raise InvalidArgumentError(f"{name} must be at most {LARGEST}, not {number}")
    return number


def check_query(alpha: Any, beta: Any, tau: Any) -> Triple:
    is_plain = type(alpha) is type(beta) is type(tau) is int
    if is_plain and alpha and beta and 0 <= alpha | beta | tau <= LARGEST:
        return alpha, beta, tau  # The full checks would be a tenth of an index look-up.
    return check_whole("alpha", alpha, 1), check_whole("beta", beta, 1), check_whole("tau", tau, 0)


def check_choice(name: str, value: Any, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InvalidArgumentError(f"unknown {name} {value!r}; choose from {', '.join(choices)}")


def check_seconds(name: str, value: Any) -> float:
    if not isinstance(value, Real) or not math.isfinite(value) or value <= 0:
        raise InvalidArgumentError(f"{name} must be a positive number of seconds, not {value!r}")
    return float(value)


def check_share(name: str, value: Any) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InvalidArgumentError(f"{name} must be from 0 to 1, not {value!r}")
    return float(value)


def check_label(label: Any) -> str:
    """The label as text, which is how it travels and how files give it."""
    try:
        text = label if isinstance(label, str) else str(operator.index(label))
        return text.encode().decode()
    except (TypeError, ValueError):
        kind = type(label).__name__
        raise InvalidArgumentError(
            f"a label must be an integer or valid Unicode text, and this {kind} is neither"
        ) from None


def check_build(kind: Any, budget_seconds: Any) -> None:
    check_choice("index kind", kind, INDEX_KINDS)
    if budget_seconds is not None:
        check_seconds("budget_seconds", budget_seconds)


def check_queries(queries: Any) -> list[Triple]:
    """Triples from any iterable of them, an array of three columns included."""
    if not isinstance(queries, Iterable) or isinstance(queries, str | bytes):
        raise InvalidArgumentError(
            f"queries must be (alpha, beta, tau) triples, not {queries!r:.80}"
        )
    checked = []
    for at, query in enumerate(queries):
        try:
            checked.append(check_query(*query))
        except TypeError:
            raise InvalidArgumentError(
                f"queries[{at}] must be a triple (alpha, beta, tau), not {query!r:.80}"
            ) from None
        except InvalidArgumentError as error:
            raise InvalidArgumentError(f"in queries[{at}], {error}") from None
    return checked
