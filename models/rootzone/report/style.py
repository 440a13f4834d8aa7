"""Sets the colours of every picture. They are Okabe and Ito's, which colour-blind readers can tell apart."""

from __future__ import annotations

BLUE, SKY, GREEN, ORANGE, RED, ROSE = "#0072b2", "#56b4e9", "#009e73", "#e69f00", "#d55e00", "#cc79a7"
BLACK, GREY, PALE = "#222222", "#666666", "#aaaaaa"
LINE_COLOURS = (BLUE, SKY, GREEN, ORANGE, RED, BLACK, ROSE)
WATER_COLOURS = (BLUE, RED, BLACK, GREEN, ROSE, ORANGE, SKY)
PIN_COLOURS = (ORANGE, GREEN, ROSE, BLACK)
SALT_COLOUR_MAP = "YlOrRd"  # matplotlib's name for it
# The ink and the shade of each level of a verdict, from the best to the worst.
LEVEL_COLOURS = {
    "suitable": ("#00664b", "#e3f3ec"),
    "caution": ("#7d5600", "#fdf0cf"),
    "unsuitable": ("#a33a00", "#f6d3c0"),
}
# What a colour means on every page.
MEANINGS = {
    "harvested": GREEN,
    "salt": RED,
    "drought": ORANGE,
    "waterlogging": SKY,
    "fresh": BLUE,
    "salty": RED,
    "current": BLUE,
    "limit": GREY,
}


def colour_of(key: str) -> str:
    """Return the colour of the harvest, of a cause of loss, or of another key of MEANINGS."""
    return MEANINGS.get(key, GREY)


def short(name: str, letters: int = 26) -> str:
    """Return a user's name as a label: on one line, printable, and cut to fit."""
    name = "".join(letter for letter in " ".join(name.split()) if letter.isprintable())
    return name if len(name) <= letters else name[: letters - 1] + "…"
