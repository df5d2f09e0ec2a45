"""Find the header, and tell from its words what each column holds."""

import re
from dataclasses import dataclass
from itertools import product

from .table import MAX_COLUMNS, MAX_HEADER_ROW, Row, quote

TWO_ARMS = ("treatment events", "treatment n", "control events", "control n")
FORMS: tuple[tuple[str, ...], ...] = (
    ("estimate", "se"),
    ("estimate", "variance"),
    ("estimate", "n"),
    ("events", "n"),
    TWO_ARMS,
)

# Headings as _key leaves them. Where several columns could name the study, the earliest word wins.
_NAMES = "study studyname trial trialname studyorsubgroup name label slab studlab studyid trialid"
_NAMES += " author authors id"
_ESTIMATE = "estimate est effect effectsize effectestimate treatmenteffect yi y te theta mean"
_ESTIMATE += " meandifference md logodds logor logoddsratio loghr loghazardratio logrr lograteratio"
_SE = "se sei stderr stderror standarderror"
_EVENTS = "events event r responders responses successes cases deaths nevents numberofevents"
_N = "n total size samplesize patients participants subjects npatients ntotal totaln"
_N += " numberofpatients numberofparticipants"
_ARMS = {
    "treatment": "treatment treated treat trt experimental exp intervention active t e",
    "control": "control controls ctrl ctl placebo comparator c",
}


def _synonyms() -> dict[str, str]:
    words = {
        "study": _NAMES.split(),
        "arm": ["arm", "group", "treatment"],
        "estimate": _ESTIMATE.split(),
        "se": _SE.split(),
        "variance": ["variance", "var", "vi"],
        "events": [*_EVENTS.split(), "xi"],
        "n": [*_N.split(), "ni"],
        "treatment events": ["ai"],
        "treatment n": ["n1i"],
        "control events": ["ci"],
        "control n": ["n2i"],
    }
    for se, estimate in product(_SE.split(), _ESTIMATE.split()):
        words["se"] += [se + estimate, f"{se}of{estimate}", estimate + se]
    for arm, (role, counts) in product(_ARMS, [("events", _EVENTS), ("n", _N)]):
        for label, count in product(_ARMS[arm].split(), counts.split()):
            for group in (label, label + "arm", label + "group"):
                words[f"{arm} {role}"] += [count + group, f"{count}in{group}"]
                if len(group + count) > 2:  # "CR" is a complete response, not control events
                    words[f"{arm} {role}"].append(group + count)
    return {word: role for role, synonyms in words.items() for word in synonyms}


_ROLES = _synonyms()


def _key(heading: str) -> str:
    """A heading without its case, spacing, punctuation or unit."""
    heading = re.sub(r"\.\d$", "", heading[:100].casefold())  # R and pandas call a second n "n.1"
    key = re.sub(r"[^\w%]|_", "", heading)
    # "Estimate (mmHg)" is an estimate. "Events (%)" and "Estimate (OR)" are on the wrong scale.
    unit = re.fullmatch(r"(.+?)[(\[](?!(or|hr|rr|\w+ ratio)\b)[^%]*[)\]]", heading)
    return _key(unit[1]) if unit and key not in _ROLES else key


def roles(row: Row) -> list[str]:
    """What each cell would announce if this row were the header; "" for an extra column."""
    found = [_ROLES.get(_key(cell.text), "") if cell.text else "" for cell in row.cells]
    if "treatment n" not in found:  # away from metafor's ai and n1i, "CI" is an interval
        return ["" if _key(c.text) == "ci" else r for c, r in zip(row.cells, found, strict=True)]
    return found


def fit(row: Row) -> tuple[bool, int]:
    """Whether the row is a complete header, and how many of its headings are known."""
    found = set(roles(row)) - {""}
    return any(found.issuperset(form) for form in FORMS), len(found)


@dataclass(frozen=True)
class Header:
    row: Row
    columns: dict[str, int]  # the position of each role that the file has

    def place(self, row: Row, role: str) -> str:
        return f"{row.place}, column {quote(self.row[self.columns[role]].text)}"


def split(rows: list[Row]) -> tuple[list[Row], Header, list[Row]]:
    """The rows above the header, the header, and the rows below it."""
    if not rows:
        raise ValueError("The file is empty. It needs a header, then one row for each study.")
    for row in rows:
        if any(cell.text for cell in row.cells[MAX_COLUMNS:]):
            raise ValueError(
                f"{row.place} has more than the limit of {MAX_COLUMNS:,} columns. "
                "Save the studies alone in a new file, one row for each."
            )
    top = rows[:MAX_HEADER_ROW]
    for index, row in enumerate(top):
        if fit(row)[0]:
            return rows[:index], Header(row, _columns(row)), rows[index + 1 :]
    nearest = max(top, key=fit)
    found = set(roles(nearest))
    form = max(FORMS, key=lambda form: len(found.intersection(form)))
    absent = ", ".join(repr(role) for role in form if role not in found)
    raise ValueError(
        f"{nearest.place} is not a complete header: it has "
        f"{', '.join(quote(cell.text) for cell in nearest.cells[:12])} but no column {absent}. "
        "Name the columns study, estimate, n; or study, estimate, se; or study, events, n; or "
        f"study, {', '.join(TWO_ARMS)}. Give a ratio as its logarithm."
    )


def _columns(row: Row) -> dict[str, int]:
    found = roles(row)
    keys = [_key(cell.text) for cell in row.cells]
    name = next((word for word in _NAMES.split() if word in keys), None)
    columns: dict[str, int] = {}
    for index, role in enumerate(found):
        if not role or (role == "study" and keys[index] != name):
            continue
        first = columns.setdefault(role, index)
        if first != index and role != "arm":
            fix = f"; for two arms use {', '.join(TWO_ARMS)}" if role in ("events", "n") else ""
            raise ValueError(
                f"{row.place}: column {first + 1}, {quote(row[first].text)}, and column "
                f"{index + 1}, {quote(row[index].text)}, could each be {role!r}. "
                f"Rename or delete one{fix}."
            )
    return columns
