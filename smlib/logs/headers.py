"""Which columns of a table are which, and so which shape the table has."""

import re
import unicodedata
from collections.abc import Hashable, Sequence

# For each shape, the columns that it needs and those that it may have besides a unit.
SHAPES = {
    "stays": ({"state", "start", "end"}, {"next_state", "age"}),
    "outages": ({"failed_at", "restored_at"}, {"cause"}),
    "changes": ({"time", "state"}, set()),
}


def _plain(name: Hashable) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", str(name)).casefold())


class Header:
    """Finds columns by their usual names, or by those that the user gave."""

    def __init__(self, keywords: dict[str, Hashable]) -> None:
        self.keywords = keywords
        self.named = {
            r for r, v in keywords.items() if v is not None and v is not False
        }
        if not any(self.named <= {"unit", *a, *b} for a, b in SHAPES.values()):
            raise ValueError(
                f"the keywords {sorted(self.named)} belong to different shapes: use "
                "time and state; or state, start and end; or failed_at and restored_at"
            )
        self.nearest: tuple[int, list[str]] = (-1, [])
        self.unused: set[str] = set()

    def match(self, row: Sequence[Hashable]) -> dict[str, int] | None:
        """The position of each column, or None if this row is not the header."""
        found = self._positions(row)
        names = [str(cell).strip() for cell in row if str(cell).strip()]
        score = 100 * len(found) + min(len(names), 3)
        if score > self.nearest[0]:
            self.nearest = score, names
        shapes = [
            {"unit", *needed, *optional}
            for needed, optional in SHAPES.values()
            if needed | self.named <= found.keys() & {"unit", *needed, *optional}
        ]
        if not shapes:
            return None
        if len(shapes) > 1:
            raise ValueError(
                f"the columns {names} fit more than one shape; choose with time=, "
                "start= or failed_at="
            )
        found = {role: places for role, places in found.items() if role in shapes[0]}
        for role, places in found.items():
            if len(places) > 1:
                raise ValueError(f"two of {names} could be the {role}; rename one")
        undecided = "unit" not in found and self.keywords["unit"] is None
        if undecided and len(names) > len(found):
            raise ValueError(
                f"none of the columns {names} is called 'unit'; name it with unit=, "
                "or pass unit=False if all rows are of one unit"
            )
        self.unused = {
            _plain(c) for i, c in enumerate(row) if [i] not in found.values()
        }
        return {role: places[0] for role, places in found.items()}

    def missing(self) -> ValueError:
        """The error for a table in which no row was the header."""
        if not (names := self.nearest[1]):
            return ValueError("there is no table to read: the source is empty")
        lost = sorted(self.named - self._positions(names).keys())
        return ValueError(
            "".join(f"no column matches {r}={self.keywords[r]!r}; " for r in lost)
            + f"the header seems to be {names!s:.400}, but a log needs the columns "
            "(unit, time, state), (unit, state, start, end) or (unit, failed at, "
            "restored at). Name yours with keywords, such as unit='Pump', time='Date', "
            "state='Status' or failed_at='Stopped'"
        )

    def _positions(self, row: Sequence[Hashable]) -> dict[str, list[int]]:
        full = [_plain(cell) for cell in row]
        bare = [_plain(re.sub(r"[(\[].*", "", str(cell))) for cell in row]  # "end (h)"
        found: dict[str, list[int]] = {}
        for role in sorted(self.keywords, key=lambda role: role not in self.named):
            if self.keywords[role] is False:
                continue
            name = self.keywords[role] if role in self.named else role
            taken = {i for r in self.named & found.keys() for i in found[r]}
            for cells, key in ((row, name), (full, _plain(name)), (bare, _plain(name))):
                places = [i for i, c in enumerate(cells) if c == key and i not in taken]
                if places:
                    found[role] = places
                    break
        return found
