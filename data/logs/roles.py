"""Which column plays which role: as the user says, or else as its title and its contents suggest."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from leasepm.data.logs.dates import is_date
from leasepm.data.logs.events import YES_OR_NO, event_word, vocabulary
from leasepm.data.logs.options import ROLES, Layout
from leasepm.data.logs.titles import GAP_TITLE, HINT, OWN_NAME, is_plain, no_such_column, places_titled, strength
from leasepm.data.logs.wording import option, quoted
from leasepm.data.numerals import parse_number, plain
from leasepm.data.sheet_header import Header
from leasepm.models.errors import InputError

# Enough rows to tell what a column holds. Every row is checked later, once the column has its role.
_SAMPLE_ROWS = 2000
# 1, 2, 3 may well be counts of failures; this many steps of one are a numbering.
_NUMBERING_STEPS = 5
_NO_COLUMN = ("", "none")


def assign_roles(header: Header, columns: Sequence[list[str]], layout: Layout, reserved: list[int]) -> dict[str, int]:
    """Each role's column. The `reserved` columns are covariates."""
    named = layout.titles_by_role()
    places = {
        role: place_named(header, name, f"correct {option('column', f'{role}={name}')}")
        for role, name in named.items()
        if name.lower() not in _NO_COLUMN or places_titled(header, name)
    }
    for role, place in places.items():
        if [*places.values(), *reserved].count(place) > 1:
            raise InputError(f"the column {header.titles[place]!r} is given as {role} and as something else; keep one")
    guesser = _Guesser(header, columns, layout, places, reserved)
    for role in ROLES:
        if role not in named and (guess := guesser.guess(role)) is not None:
            places[role] = guess
    if "time" not in places:
        raise no_such_column(header, "time", "name the ages or dates with --column time=NAME, or add a header")
    if layout.events and "event" not in places:
        raise no_such_column(header, "event", "--event needs one, so name it with --column event=NAME")
    if layout.grouped and "count" not in places:
        raise no_such_column(header, "count", "--grouped needs one, so name it with --column count=NAME")
    return places


def place_named(header: Header, name: str, remedy: str) -> int:
    places = places_titled(header, name)
    if not places:
        raise no_such_column(header, repr(name), remedy)
    if len(places) > 1:
        raise InputError(f"two columns are named {name}; rename one", f"row {header.line}")
    return places[0]


@dataclass
class _Guesser:
    header: Header
    columns: Sequence[list[str]]
    layout: Layout
    places: dict[str, int]
    reserved: list[int]

    def guess(self, role: str) -> int | None:
        free = [place for place in range(len(self.columns)) if place not in (*self.places.values(), *self.reserved)]
        scores = {place: self._score(role, place) for place in free}
        best = [place for place, score in scores.items() if score and score == max(scores.values())]
        if len(best) > 1 and (role == "in_service" or (is_plain(self.header) and scores[best[0]] < math.inf)):
            return None  # the notes name them, and dates that need one ask for it
        if len(best) > 1:
            titles = [self.header.titles[place] for place in best]
            if len({title.casefold() for title in titles}) == 1:
                raise InputError(f"two columns are named {titles[0]}; rename one", f"row {self.header.line}")
            choices = " or ".join(option("column", f"{role}={title}") for title in titles[:4])
            problem = f"the {role} column could be any of {quoted(titles)}; choose with {choices}"
            raise InputError(problem, f"row {self.header.line}")
        return best[0] if best else None

    def _score(self, role: str, place: int) -> float:
        title, cells = self.header.titles[place], self.columns[place][:_SAMPLE_ROWS]
        score = strength(title, role)
        if score == OWN_NAME and role not in ("count", "in_service"):
            return math.inf
        if role == "event":
            return self._event_score(score, cells)
        if not score or not any(self.columns[place]):
            return 0
        if role == "time":  # ages say the same as the gaps beside them, in any order of rows
            return score + 0.5 * (bool(GAP_TITLE.search(title.lower())) == bool(self.layout.gaps))
        if role == "count":
            return score * self._may_be_counts(score, cells)
        if role == "start":
            return score * self._may_be_starts(cells)
        # An id that numbers the rows names systems only if a row can be a whole history, which takes events.
        has_events = any(strength(title, "event") for title in self.header.titles)
        return 0 if score == HINT and self._numbers_the_rows(cells) and not has_events else score

    def _event_score(self, score: int, cells: list[str]) -> float:
        """Words such as "failure" tell more than a title does. Figures and yes or no might be anything."""
        words, known = {event_word(cell) for cell in set(cells)}, vocabulary(self.layout)
        stated = {event_word(word) for word in self.layout.kinds_by_word()}
        if score == HINT and not words <= set(known):
            score = 0
        if any(word in known and word not in YES_OR_NO and not word.lstrip("-").isdecimal() for word in words):
            return OWN_NAME + score
        if score:
            return score + 0.5 * bool(words & set(known))
        return 0.5 * (bool(stated) and stated <= words <= set(known))

    def _may_be_counts(self, score: int, cells: list[str]) -> bool:
        figures = [_figure(cell) for cell in cells if cell]
        if not _mostly([figure.is_integer() for figure in figures]):
            return False
        if self.layout.grouped:
            return True
        if score == HINT and is_plain(self.header):
            return False
        # A count would not be above 1 in every end row, as a motor's frequency is.
        at_ends = [_figure(cell) for cell, kind in zip(cells, self._kinds(), strict=False) if kind == "end"]
        if score < OWN_NAME and "system" in self.places and at_ends and all(figure > 1 for figure in at_ends):
            return False
        return not self._numbers_the_rows(cells) and not self._numbers_the_failures(cells)

    def _may_be_starts(self, cells: list[str]) -> bool:
        times = self.columns[self.places["time"]] if "time" in self.places else []
        pairs = [(cell, time) for cell, time in zip(cells, times, strict=False) if cell]
        title = self.header.titles[self.places["time"]] if times else ""
        # A start comes before an age, but may be longer than any gap.
        latest = (lambda _: math.inf) if holds_gaps(title, self.layout) else _figure
        fits = [is_date(cell) if is_date(time) else _figure(cell) <= latest(time) for cell, time in pairs]
        return _mostly(fits) and not self._numbers_the_rows(cells)

    def _kinds(self) -> list[str | None]:
        cells = self.columns[self.places["event"]][:_SAMPLE_ROWS] if "event" in self.places else []
        known = vocabulary(self.layout)
        return [known.get(event_word(cell)) for cell in cells]

    def _numbers_the_rows(self, cells: list[str]) -> bool:
        return len(cells) > _NUMBERING_STEPS and all(
            _figure(cell) == _figure(cells[0]) + row for row, cell in enumerate(cells)
        )

    def _numbers_the_failures(self, cells: list[str]) -> bool:
        """Whether each system's failures count 1, 2, 3 and so on."""
        systems = self.columns[self.places["system"]] if "system" in self.places else [""] * len(cells)
        seen: dict[str, int] = {}
        for cell, system, kind in zip(cells, systems, self._kinds() or ["failure"] * len(cells), strict=False):
            if kind == "failure":
                seen[system] = seen.get(system, 0) + 1
                if _figure(cell) != seen[system]:
                    return False
        return sum(seen.values()) - len(seen) >= _NUMBERING_STEPS


def _figure(cell: str) -> float:
    """The cell as a number under either decimal mark, or NaN."""
    figures = (parse_number(plain(cell), mark) for mark in ".,")
    return next((figure for figure in figures if math.isfinite(figure)), math.nan)


def _mostly(truths: list[bool]) -> bool:
    return 2 * sum(truths) >= len(truths)


def holds_gaps(title: str, layout: Layout) -> bool:
    """Whether the time column with this title has the times between rows."""
    return bool(GAP_TITLE.search(title.lower())) if layout.gaps is None else layout.gaps
