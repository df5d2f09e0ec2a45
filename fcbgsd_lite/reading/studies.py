"""From rows to studies."""

import re

from .._checks import MAX_STUDIES
from ..wald import Study, log_odds, log_odds_ratio
from .header import FORMS, TWO_ARMS, Header, split
from .numerals import Entry, decimal_mark, is_missing, number, readings
from .table import Row, quote, too_many

_SUMMARY = re.compile(r"((grand |sub)?totals?|sum|overall|pooled)( \(.*\))?:?", re.IGNORECASE)


def to_studies(
    table: list[Row], sigma: float, control_first: bool, decimal: str | None, delimiter: str
) -> list[Study]:
    """One study for every row below the header."""
    above, header, rows = split(table)
    for row in above:
        if any(all(_is_number(header, row, role) for role in form) for form in FORMS):
            raise ValueError(
                f"{row.place} looks like a study but is above the header in row "
                f"{header.row.number}. Move it below the header, or delete it."
            )
    if not rows:
        raise ValueError(
            f"{header.row.place} is the header, but no study follows. Add a row for each."
        )
    if len(rows) > MAX_STUDIES:
        raise too_many(rows[MAX_STUDIES])

    names = _names(header, rows)
    entries = [_entries(header, row) for row in rows]
    decimal = decimal or decimal_mark([e for row in entries for e in row.values()], delimiter)
    studies = []
    for row, name, cells in zip(rows, names, entries, strict=True):
        values = _values(cells, decimal)
        try:
            studies.append(_study(values, name, sigma, control_first))
        except ValueError as error:
            shown = ", ".join(
                f"column {quote(header.row[header.columns[role]].text)} = {quote(entry.cell.text)}"
                for role, entry in cells.items()
            )
            cause = str(error).replace("events_1 and events_0", "the events").rstrip(".")
            raise ValueError(
                f"{row.place} ({shown}): {cause}. Correct the row or delete it."
            ) from None
    return studies


def _is_number(header: Header, row: Row, role: str) -> bool:
    return role in header.columns and bool(readings(row[header.columns[role]]))


def _names(header: Header, rows: list[Row]) -> list[str]:
    """The name in each row, once it is clear that each row is a whole study and no more."""
    if "study" in header.columns:
        names = [row[header.columns["study"]].text for row in rows]
    else:  # R's row names serve, unless they only count the rows
        names = [row[0].text for row in rows]
        counted = any(names == [str(i + s) for i in range(len(rows))] for s in (0, 1))
        if header.row[0].text or counted:
            return [""] * len(rows)
    first: dict[str, Row] = {}
    for row, name in zip(rows, names, strict=True):
        if len(rows) > 1 and _SUMMARY.fullmatch(name):
            raise ValueError(
                f"{row.place}: {quote(name)} looks like a summary of other rows, which would count "
                f"them twice. Delete the row or, if it is a study, call it '{name} trial'."
            )
        twin, arm = first.setdefault(name, row), header.columns.get("arm")
        if name and arm is not None and twin[arm].text != row[arm].text:
            raise ValueError(
                f"{header.place(row, 'arm')}: {quote(row[arm].text)} is a second arm of "
                f"{quote(name)} in row {twin.number}. Keep one arm, or give each study one row "
                f"with the columns {', '.join(TWO_ARMS)}."
            )
    return names


def _entries(header: Header, row: Row) -> dict[str, Entry]:
    """The cells of the one form that the row fills in."""
    filled = {role for role, index in header.columns.items() if not is_missing(row[index])}
    forms = [form for form in FORMS if header.columns.keys() >= set(form)]
    complete = [form for form in forms if filled.issuperset(form)]
    if not complete:
        nearest = max(forms, key=lambda form: len(filled.intersection(form)))
        role = next(role for role in nearest if role not in filled)
        text = row[header.columns[role]].text
        raise ValueError(
            f"{header.place(row, role)}: the value is missing{f' ({text!r})' if text else ''}. "
            "Fill it in, or delete the row."
        )
    form = complete[0]  # FORMS puts an estimate's real information before its n
    rivals = [other for other in complete if other[0] != form[0]]
    if form == ("events", "n") and filled.intersection(TWO_ARMS):
        rivals.append(tuple(role for role in TWO_ARMS if role in filled))
    if rivals:
        one, other = (
            ", ".join(quote(header.row[header.columns[role]].text) for role in roles)
            for roles in (form, rivals[0])
        )
        raise ValueError(
            f"{row.place} can be read from the columns {one} or from {other}. Empty or rename "
            f"the columns that are not to be used; two arms need {', '.join(TWO_ARMS)}."
        )
    return {
        role: Entry(row[header.columns[role]], header.place(row, role), "estimate" not in form)
        for role in form
    }


def _values(entries: dict[str, Entry], decimal: str | None) -> dict[str, float]:
    values = {role: number(entry, decimal) for role, entry in entries.items()}
    for role, entry in entries.items():
        value = values[role]
        if entry.count:
            if abs(value - round(value)) > 1e-9:  # a formula may leave rounding noise
                raise entry.error("is not a whole number. Give a count, not a rate or proportion")
            value = values[role] = round(value)
        if role.endswith("events"):
            size = role.removesuffix("events") + "n"
            if values[size] > 0 and not 0 <= value <= values[size] + 1e-9:
                raise entry.error(
                    f"must lie between 0 and the {quote(entries[size].cell.text)} participants. "
                    "Correct one or the other"
                )
        elif role != "estimate" and value <= 0:
            raise entry.error("must be greater than 0. Correct it, or delete the row")
    return values


def _study(values: dict[str, float], name: str, sigma: float, control_first: bool) -> Study:
    if "se" in values:
        ratio = sigma / values["se"]
        return Study(values["estimate"], ratio * ratio, name)
    if "variance" in values:
        return Study(values["estimate"], sigma * sigma / values["variance"], name)
    if "estimate" in values:
        return Study(values["estimate"], values["n"], name)
    counts = [int(value) for value in values.values()]
    if "events" in values:
        return log_odds(*counts).study(sigma, name)
    if control_first:
        counts = counts[2:] + counts[:2]
    return log_odds_ratio(*counts).study(sigma, name)
