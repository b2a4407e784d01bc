import numpy as np
import pandas as pd
import sympy as sp

from smlib import book


def rows(data, formats=None):
    return repr(book.table(data, formats)).splitlines()[2:]


def test_text_stays_text_and_maths_stays_maths():
    data = pd.Series({"a|b *c*": 1, "$5 or $6": 2, "$x_1$": sp.Rational(1, 3)})
    expected = [
        r"| a\|b \*c\* | 1 |",
        r"| \$5 or \$6 | 2 |",
        r"| $x_1$ | $\frac{1}{3}$ |",
    ]
    assert rows(data) == expected


def test_floats_are_rounded_and_lined_up():
    data = pd.DataFrame({"a": [0.5, 0.25, -0.0], "b": [1 / 3, np.nan, 1e-9]})
    assert rows(data) == [
        "| 0 | 0.50 | 0.333333 |",
        "| 1 | 0.25 |  |",
        "| 2 | 0.00 | 1e-09 |",
    ]
    assert rows(data, {"b": "{:.0%}"})[0] == "| 0 | 0.50 | 33% |"


def test_a_long_table_says_what_it_leaves_out():
    shown = rows(pd.Series(range(1000)))
    assert (len(shown), shown[30], shown[-1]) == (
        61,
        "| … 940 more | … |",
        "| 999 | 999 |",
    )
