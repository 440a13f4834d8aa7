"""Defines the few operations that are spelled differently for numbers and for the DSL's expressions.

A rule that is written with these and with plain operators takes numbers, arrays and expressions alike. That is how a
published page, which has no Python, runs the same rule as the commands do.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from sdcore import Expr, fn


def larger(first: Any, second: Any) -> Any:
    """Return the larger of two values, element by element."""
    return (fn if _is_symbolic(first, second) else np).maximum(first, second)


def smaller(first: Any, second: Any) -> Any:
    """Return the smaller of two values, element by element."""
    return (fn if _is_symbolic(first, second) else np).minimum(first, second)


def where(condition: Any, then: Any, otherwise: Any) -> Any:
    """Return `then` where the condition holds, and `otherwise` elsewhere."""
    if _is_symbolic(condition, then, otherwise):
        return fn.where(condition, then, otherwise)
    return np.where(condition, then, otherwise)[()]  # which makes a number of an array with no dimensions


def mean(array: Any) -> Any:
    """Return the mean of an array's elements."""
    return (fn if _is_symbolic(array) else np).mean(array)


def lowest(array: Any) -> Any:
    """Return the lowest of an array's elements."""
    return fn.builtin("min", array) if _is_symbolic(array) else np.min(array)


def _is_symbolic(*values: Any) -> bool:
    return any(isinstance(value, Expr) for value in values)
