"""Tells type checkers that one method gives its result, or on an asyncio object a coroutine."""

from collections.abc import Callable, Coroutine
from typing import TYPE_CHECKING, Any, Concatenate, Generic, ParamSpec, TypeVar, overload

P = ParamSpec("P")
T = TypeVar("T")


class Awaiting:
    """The mark of an object whose calls are awaited."""


if TYPE_CHECKING:

    class call(Generic[P, T]):
        def __init__(self, method: Callable[Concatenate[Any, P], T]) -> None: ...
        @overload
        def __get__(self, on: None, kind: type) -> Callable[Concatenate[Any, P], T]: ...
        @overload
        def __get__(self, on: Awaiting, kind: type) -> Callable[P, Coroutine[Any, Any, T]]: ...
        @overload
        def __get__(self, on: object, kind: type) -> Callable[P, T]: ...
        def __get__(self, on: object, kind: type) -> Any: ...

else:

    def call(method):
        return method
