"""Values as people read them."""

import math


def short_text(value: object) -> str:
    """Return a number to four digits, NaN as nothing, and text without control characters."""
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.4g}"
    return "".join(letter if letter.isprintable() else " " for letter in str(value))
