"""The parts of a date, and the units of the time between two dates."""

import numpy as np
from numpy.typing import NDArray

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
"""The labels of a weekday. Saved conditions refer to them."""
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
"""The labels of a month, which are used in the same way."""
LABELS = {"weekday": WEEKDAYS, "month": MONTHS}
"""The parts of a date that have labels. The hour is a number."""
SPANS = {"days": 86_400, "hours": 3600, "minutes": 60}
"""The units of the time between two dates, in seconds."""
DAY = SPANS["days"]
"""In seconds, the unit in which dates are held."""
_FIRST_WEEKDAY = WEEKDAYS.index("Thu")
"""The weekday of 1 January 1970, from which dates are counted."""


def part_of_dates(seconds: NDArray[np.float64], part: str) -> NDArray[np.float64]:
    """The "hour", "weekday", "day" or "month" of each date, counted from 0. NaN stays NaN."""
    known = np.isfinite(seconds)
    days, within = np.divmod(np.where(known, seconds, 0), DAY)
    dates = days.astype(np.int64).astype("datetime64[D]")
    if part == "hour":
        numbers = within // SPANS["hours"]
    elif part == "weekday":
        numbers = (days + _FIRST_WEEKDAY) % len(WEEKDAYS)
    elif part == "day":
        numbers = (dates - dates.astype("datetime64[M]")).astype(np.int64)
    else:
        numbers = dates.astype("datetime64[M]").astype(np.int64) % len(MONTHS)
    return np.where(known, numbers, np.nan)
