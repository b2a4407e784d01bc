"""From written dates to microseconds since 1970."""

import re
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

SECOND = 1e6
DAY = 86400 * SECOND
MONTHS = (
    "jan|sty feb|lut mar apr|kwi may|maj jun|cze jul|lip aug|sie sep|wrz oct|paź "
    "nov|lis dec|gru"
)
DAY_NUMBER = r"(?P<day>00?)(?:st|nd|rd|th)?"
MONTH_NAME = r"(?P<name>[^\W\d]{3,})"
# These match a date whose digits have all been replaced by 0. Of "first" and
# "second", one is the day and one the month.
DATES = (
    r"(?P<year>0000)[-/.](?P<month>00?)[-/.](?P<day>00?)",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
    r"(?P<first>00?)[-/.] ?(?P<second>00?)[-/.] ?(?P<year>0000)",
    r"(?P<first>00?)[/.](?P<second>00?)[/.](?P<year>00)",
    r"(?P<first>00?)(?P<dash>-)(?P<second>00?)-(?P<year>00)",
    rf"{DAY_NUMBER}[-./ ]*{MONTH_NAME}[-.,/ ]*(?P<year>0000|00)",
    rf"{MONTH_NAME}[-. ]+{DAY_NUMBER}[-, ]+(?P<year>0000)",
)
WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* +)?"
TIME = (
    r"(?: ?r\.)?(?:(?:[T:]|,? +|(?<=^0{8}))(?P<hour>00?)[:.]?(?P<minute>00)"
    r"(?:[:.]?(?P<seconds>00)(?:[.,](?P<fraction>0{1,6})0*)?)?\s*(?P<half>[AP]M)?"
    r" ?(?P<utc>Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<east>00):?(?P<east_minutes>00)?)?)?"
)
PATTERNS = [re.compile(WEEKDAY + date + TIME, re.IGNORECASE) for date in DATES]
ZEROS = bytes.maketrans(b"123456789", b"000000000")

Fields = dict[str, NDArray[np.float64]]


def split_dates(texts: NDArray[Any]) -> Fields:
    """The year, month and so on of each text; NaN for what it does not hold.

    Texts with the same layout have their digits in the same places, so each layout
    is matched once and its digits are cut out of all its texts together.
    """
    fields: Fields = defaultdict(lambda: np.full(len(texts), np.nan))
    layouts = [text.encode(errors="replace").translate(ZEROS) for text in texts]
    codes, found = pd.factorize(np.array(layouts, dtype=object))
    order, ends = np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()
    for layout, rows in zip(found, np.split(order, ends)[:-1], strict=True):
        matches = (pattern.fullmatch(layout.decode()) for pattern in PATTERNS)
        if len(layout) > 60 or not (match := next(filter(None, matches), None)):
            continue
        letters = texts[rows].astype(str).view(np.uint32).reshape(len(rows), -1)
        for name, text in match.groupdict().items():
            if text and text[0] == "0":
                digits = letters[:, slice(*match.span(name))] - ord("0")
                fields[name][rows] = digits @ 10.0 ** np.arange(len(text))[::-1]
            elif text:
                fields[name][rows] = _word(name, text.lower())
        if match["fraction"]:
            fields["fraction"][rows] *= 10 ** (6 - len(match["fraction"]))
        if len(match["year"]) == 2:
            fields["year"][rows] += np.where(fields["year"][rows] < 69, 2000, 1900)
    return fields


def _word(field: str, text: str) -> float:
    if field == "name":
        months = enumerate(MONTHS.split(), 1)
        return next((n for n, start in months if re.match(start, text)), np.nan)
    return {"am": 0, "pm": 12, "-": -1}.get(text, 1)


def join_dates(fields: Fields, dayfirst: bool) -> tuple[NDArray[Any], NDArray[Any]]:
    """The time on the clock, NaN if there is no such time, and its offset from UTC."""

    def part(name: str) -> NDArray[np.float64]:
        return np.nan_to_num(fields[name]) if name in fields else np.zeros(1)

    day = part("day") + part("first" if dayfirst else "second")
    month = part("month") + part("name") + part("second" if dayfirst else "first")
    year, hour, half = np.nan_to_num(fields["year"]), part("hour"), fields["half"]
    months = ((year - 1970) * 12 + month - 1).astype(int).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype(int)
    valid = (days.astype("datetime64[M]") == months) & (month >= 1) & (month <= 12)
    valid &= (year >= 1900) & (year < 2200) & (np.isnan(half) | (hour <= 12))
    hour = np.where(np.isnan(half), hour, hour % 12 + half)
    seconds = 3600 * hour + 60 * part("minute") + part("seconds")
    valid &= (part("minute") < 60) & (part("seconds") < 60) & (seconds <= 86400)
    clock = days.astype(int) * DAY + seconds * SECOND + part("fraction")
    offset = fields["sign"] * (3600 * part("east") + 60 * part("east_minutes")) * SECOND
    offset[np.isnan(offset) & (part("utc") > 0)] = 0
    return np.where(valid, clock, np.nan), offset
