"""Generated columns of awkward types and spellings, for the tests of SQL conditions."""

from datetime import UTC, date, datetime, time, timedelta, timezone
from decimal import Decimal
from typing import NamedTuple

import numpy as np

N_ROWS = 90
NAN = float("nan")
INF = float("inf")
START = datetime(2023, 11, 3)


class Awkward(NamedTuple):
    """`kind` is the column's type in DuckDB and PostgreSQL."""

    kind: str
    cells: list


def awkward_columns(seed):
    """By name, a column of each kind. The names are awkward too."""
    random = np.random.default_rng(seed)

    def drawn(*values):
        return [values[place] for place in random.integers(len(values), size=N_ROWS)]

    def among(cells, *odd):
        """The cells, of which about a sixth are replaced by odd ones."""
        return [other if random.random() < 1 / 6 else cell for cell, other in zip(cells, drawn(*odd), strict=True)]

    def numbers(digits=1):
        return random.normal(3, 2, N_ROWS).round(digits).tolist()

    def moments(step=60):
        return [START + timedelta(seconds=int(n) * step) for n in random.integers(400 * 86_400 // step, size=N_ROWS)]

    def zoned(zones):
        return [moment.replace(tzinfo=zone) for moment, zone in zip(moments(), drawn(*zones), strict=True)]

    def options(*items):
        return [list(dict.fromkeys(drawn(*items)[: random.integers(1, 4)])) for _ in range(N_ROWS)]

    zones = [timezone(timedelta(hours=hours)) for hours in (10, -3.5, 0)]
    items = ["it's", "a:b", "[x]", "tea", "t\u00e9a", " tea", "100%"]
    spelt = ["New\u00a0York", "New York", " Bonn ", "Ko\u0308ln", "K\u00f6ln", "ＡＢ", "O'Neil", "a\\b", "?", "", None]
    texts = {
        "ja": drawn("ja", "nein", "Ja", "NEIN"),
        "gaps in answers": drawn("yes", "no", "", None, "n/a", "Yes "),
        "crosses": drawn("x", "X", "", None),
        "town ": drawn(*spelt),
        'the "Stra\u0308ße"': drawn("'a'", "'b b'", "'it''s'"),
        "digits": drawn("1", "2", "2.0", "3", " 3", "NA", None),
        "text number": among(map(str, numbers()), "unknown", "NA", "", None, "?"),
        "price": among((f"${abs(n) * 700:,.2f}" for n in numbers(3)), "($5.00)", "-$7.50", "12", None),
        "Preis": among((f"{n * 700:.2f} €".replace(".", ",") for n in numbers(3)), "1.234,50 €", "-", None),
        "size": among((f"{abs(n):.1f}k" for n in numbers()), "950", "3M"),
        "iso": among((moment.isoformat() for moment in moments()), "2024-02-03", "NaT", None),
        "iso space": among((str(moment) for moment in moments(1)), "2024-02-03 10:00", "", None),
        "zulu": among((f"{moment.isoformat()}Z" for moment in moments()), "2024-02-03 10:00:00", None),
        "offset": among((moment.isoformat(" ") for moment in zoned(zones)), "2024-02-03T10:00Z", None),
        "german date": among((f"{moment:%d.%m.%Y}" for moment in moments()), "never", None),
        "few days": drawn("2024-04-01", "2024-04-02", "2024-04-02 00:00:00", None),
        "clock": among((f"{moment:%H:%M}" for moment in moments()), "9:30", "1:15 pm", None),
        "month": among((f"{moment:%Y-%m}" for moment in moments()), "", None),
        "tags": among(("; ".join(own) for own in options(*items)), "tea ;a:b", "", None),
        "printed list": among((str(own) for own in options(*items)), "[]", None),
    }
    typed = {
        "flag": Awkward("BOOLEAN", drawn(True, False, None)),
        "bit": Awkward("INTEGER", drawn(0, 1, None)),
        "stars": Awkward("INTEGER", drawn(1, 2, 3, 4, 5, None)),
        "long code": Awkward("BIGINT", drawn(2**60, 2**60 + 1, 2**60 + 2)),
        "double": Awkward("DOUBLE PRECISION", among(numbers(17), NAN, INF, -INF, None)),
        "few doubles": Awkward("DOUBLE PRECISION", drawn(0.1 + 0.2, 0.3, 1e-7, NAN)),
        "single": Awkward("REAL", among(numbers(), NAN, None)),
        "few singles": Awkward("REAL", drawn(0.1, 0.7, 1.3)),
        "decimal": Awkward("DECIMAL(9, 2)", among((Decimal(str(n)) for n in numbers(2)), None)),
        "coded gap": Awkward("DOUBLE PRECISION", among((abs(n) + 1 for n in numbers()), -999.0, -999.0, None)),
        "day": Awkward("DATE", among((moment.date() for moment in moments()), None)),
        "day number": Awkward("INTEGER", among((int(f"{moment:%Y%m%d}") for moment in moments()), None)),
        "two days": Awkward("DATE", drawn(date(2024, 4, 1), date(2024, 4, 2))),
        "moment": Awkward("TIMESTAMP", among(moments(1), START + timedelta(microseconds=500), None)),
        "instant": Awkward("TIMESTAMPTZ", among(zoned([UTC]), None)),
        "two instants": Awkward("TIMESTAMPTZ", drawn(*zoned([UTC])[:2])),
        "time": Awkward("TIME", among((moment.time() for moment in moments()), time(0), None)),
        "wait": Awkward("INTERVAL", among((moment - START for moment in moments()), None)),
        "list": Awkward("TEXT[]", among(options(*items), [], [None], None)),
    }
    return {name: Awkward("TEXT", cells) for name, cells in texts.items()} | typed
