"""What every immutable value of the interface shares."""

import dataclasses
from typing import Any, Self

from .deprecation import Listed


class Value(Listed):
    """A frozen dataclass, which is changed by making a copy."""

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some fields changed.

        Parameters
        ----------
        **changes
            New values, by the names that the class itself takes.

        Returns
        -------
        Self
            The changed copy, which is checked as a new value is. This one stays as it is.
        """
        return dataclasses.replace(self, **changes)  # type: ignore[type-var]
