"""What every kind of gear file shares: the checks on its keys, its errors, and the form of its results."""

import re
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

Row = dict[str, Any]
Rows = dict[str, list[Row]]
Positive = Annotated[float, Field(gt=0, lt=1e12)]
NotNegative = Annotated[float, Field(ge=0, lt=1e12)]


class GearError(ValueError):
    """A gear that cannot exist or cannot be rated. The message starts with the key to change."""


@contextmanager
def naming_keys(keys: Mapping[str, str]) -> Iterator[None]:
    """In an error, turn a role such as `pinion` into the key that this file has for it."""
    try:
        yield
    except GearError as error:
        raise GearError(re.sub(r"^\w+", lambda role: keys.get(role[0], role[0]), str(error))) from None


class Keys(BaseModel):
    # Validating the defaults turns a float key's default of 1 into 1.0. A sensitivity varies an int as a count.
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, validate_default=True)

    @field_validator("*", mode="before")
    @classmethod
    def _is_no_stray_flag(cls, value: Any, about: ValidationInfo) -> Any:
        # Pydantic would read true as 1.
        if isinstance(value, bool) and cls.model_fields[about.field_name or ""].annotation is not bool:
            raise ValueError("it cannot be true or false. Give its value.")
        return value


class GearFile(Keys):
    name: str = Field(min_length=1)
    assumed: list[str] = []
    """The inputs that are not measured."""

    @abstractmethod
    def rows(self) -> Rows:
        """The results, by the name of their table."""
