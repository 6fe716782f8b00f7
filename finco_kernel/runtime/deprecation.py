"""Released names that have better ones now. They keep working, but are no longer shown.

An old argument or attribute gives a `DeprecationWarning`. Internal members that were released by
accident only leave the manual and tab completion, as the package itself still calls them.
"""

import functools
import inspect
from abc import ABCMeta
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar, NamedTuple, TypeVar, cast

from . import checks

F = TypeVar("F", bound=Callable[..., Any])
C = TypeVar("C", bound=type)


class Rename(NamedTuple):
    """An `old` name and the `new` one, how their values translate, and for which arguments."""

    old: str
    new: str
    to_new: Callable[[Any], Any] = lambda value: value
    to_old: Callable[[Any], Any] = lambda value: value
    applies: Callable[[Mapping[str, Any]], bool] = lambda arguments: True


def _cross_section(measured: Any) -> str:
    return "measured" if checks.flag("measured", measured) else "model"


WHOLE_ATOM = Rename("measured", "whole_atom", lambda measured: checks.flag("measured", measured))
CROSS_SECTION = Rename("measured", "cross_section", _cross_section, lambda new: new == "measured")
ATOM = Rename("species", "atom", to_old=lambda atom: None if atom == "1D" else atom)
SCANNED_GAS = CROSS_SECTION._replace(applies=lambda arguments: arguments.get("gas") is not None)


def warn(old: str, new: str) -> None:
    """Tell the user's own line what to write instead."""
    checks.warn(f"{old} still works, but its place has been taken by {new}", DeprecationWarning)


def also_takes(*renames: Rename) -> Callable[[F], F]:
    """Let a function take some old keywords. An old one that is None counts as left out."""

    def decorate(function: F) -> F:
        @functools.wraps(function)
        def translating(*args: Any, **arguments: Any) -> Any:
            for rename in renames:
                if rename.old in arguments and rename.applies(arguments):
                    value = arguments.pop(rename.old)
                    if value is not None or rename.new in arguments:
                        arguments[rename.new] = rename.to_new(value)
                        warn(f"{rename.old}={value!r}", f"{rename.new}={arguments[rename.new]!r}")
            return function(*args, **arguments)

        vars(translating)["renames"] = renames
        return cast(F, translating)

    return decorate


def renamed(rename: Rename) -> Callable[[C], C]:
    """Let a dataclass take, and give, one of its fields by the old name."""

    def old_value(self: Any) -> Any:
        warn(f"`{rename.old}`", f"`{rename.new}`")
        return rename.to_old(getattr(self, rename.new))

    def decorate(kind: Any) -> Any:
        kind.__init__ = also_takes(rename)(kind.__init__)
        if not hasattr(kind, rename.old):
            setattr(kind, rename.old, property(old_value, doc=f"The older name of `{rename.new}`."))
            kind._unlisted = (*kind._unlisted, rename.old)
        return kind

    return decorate


def renames_of(subject: Any) -> tuple[Rename, ...]:
    """Return those of a function, or of a class's constructor."""
    function = subject.__init__ if inspect.isclass(subject) else subject
    return getattr(function, "renames", ())


class _Listing(ABCMeta):
    _unlisted: tuple[str, ...]

    def __dir__(cls) -> Iterable[str]:
        return [name for name in super().__dir__() if name not in cls._unlisted]


class Listed(metaclass=_Listing):
    """A class whose `_unlisted` members are left out of `dir`, and so of help and completion."""

    _unlisted: ClassVar[tuple[str, ...]] = ()

    def __dir__(self) -> Iterable[str]:
        return [name for name in super().__dir__() if name not in self._unlisted]
