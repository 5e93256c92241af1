"""Checks on plain numbers and arrays of them."""

import math
import operator
import reprlib
from typing import Any

import numpy as np
from control import InputOutputSystem
from control.exception import ControlArgument, ControlDimension
from numpy.typing import NDArray


def as_array(value: Any, name: str, dtype: type = float) -> NDArray:
    """Return `value` as an array of real or complex numbers, no NaN."""
    parts = value if isinstance(value, (list, tuple)) else [value]
    for part in parts:
        # NumPy would unpack frequency data into magnitude and phase.
        if isinstance(part, InputOutputSystem):
            raise ControlArgument(
                f"{name} must be numeric; got {type(part).__name__}")
    try:
        found = np.asarray(value)
    except (TypeError, ValueError):
        found = np.asarray(None)
    if found.dtype.kind not in ("iuf" if dtype is float else "iufc"):
        needed = "real" if dtype is float else "real or complex"
        got = (reprlib.repr(value) if isinstance(value, (str, list, tuple))
               else type(value).__name__)
        raise ControlArgument(f"{name} must be {needed} and numeric; "
                              f"got {got}")
    # A complex infinity often has NaN for its other part.
    if np.any(np.isnan(found) & ~np.isinf(found)):
        raise ValueError(f"{name} must not be NaN")
    return found.astype(dtype)


def as_number(value: Any, name: str, *, finite: bool = True) -> float:
    """Return `value` as one real number."""
    if isinstance(value, float) and finite:
        if not math.isfinite(value):
            raise ValueError(f"{name} must be finite, not NaN or inf; got "
                             f"{value}")
        return float(value) + 0.0
    found = as_array(value, name)
    if found.ndim:
        raise ControlDimension(f"{name} must be one number; got an array "
                               f"of shape {found.shape}")
    if finite and np.isinf(found):
        raise ValueError(f"{name} must be finite; got {found}")
    return float(found) + 0.0


def as_count(value: Any, name: str, least: int) -> int:
    """Return `value` as a whole number that is at least `least`."""
    try:
        found = operator.index(value)
    except TypeError:
        raise ControlArgument(f"{name} must be a whole number; got "
                              f"{reprlib.repr(value)}") from None
    if found < least:
        raise ValueError(f"{name} must be at least {least}; got {found}")
    return found


def plain(values: Any) -> Any:
    """Return a Python scalar for a scalar, and an array as it is."""
    return values.item() if np.ndim(values) == 0 else values
