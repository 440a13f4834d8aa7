"""Rounds numbers to significant digits."""


def to_digits(value: float, digits: int) -> float:
    """Return the value rounded to so many significant digits."""
    return float(f"{value:.{digits}g}")
