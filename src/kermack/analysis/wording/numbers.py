"""Numbers as they are said aloud."""

from kermack.model.clock import DAYS


def rounded(number: float, digits: int = 3) -> str:
    """To a few significant digits, without an exponent, and never rounded onto 1."""
    for more in range(digits, 12):
        short = float(f"{number:.{more}g}")
        if short != 1 or abs(number - 1) < 1e-9:
            break
    return f"{short:,.12g}"


def percent(share: float, digits: int = 3) -> str:
    if 0 < share < 1e-6:
        return "under 0.0001%"
    return f"{100 * float(rounded(share, digits).replace(',', '')):,.10g}%"


def duration(time: float, unit: str, digits: int = 2) -> str:
    """In the unit that suits its length."""
    days = time * DAYS[unit]
    long = days >= 550 or (unit == "year" and time >= 1)
    number, name = (days / DAYS["year"], "year") if long else (days, "day")
    if days < 1:
        number, name = 24 * days, "hour"
    text = rounded(number, max(digits, 3 * (number >= 100)))
    return f"{text} {name}" + "s" * (text != "1")
