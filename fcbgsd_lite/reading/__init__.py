"""Past studies from a CSV, TSV or xlsx file.

`delimited` and `workbook` turn bytes into rows of cells, `header` tells what each column holds,
`numerals` turns cells into numbers, and `studies` turns rows into studies.
"""

import os
from typing import IO, Literal

from .. import _checks as check
from ..wald import Study
from .delimited import decode, read_text
from .studies import to_studies
from .table import MAX_BYTES
from .workbook import read_workbook

__all__ = ["read_studies"]

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | IO[str]


def read_studies(
    source: Source,
    sigma: float,
    *,
    contrast: Literal["treatment-control", "control-treatment"] = "treatment-control",
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> list[Study]:
    """Read past studies from a CSV, TSV or xlsx file, one for each row (chapter 10).

    Beside an optional ``study`` name, a row holds one of these:

    - ``estimate`` and ``n``, taken as they are;
    - ``estimate`` and ``se`` (or ``variance``), which win over an ``n`` in the same row;
    - ``events`` and ``n``, for the log odds in one arm;
    - ``treatment events``, ``treatment n``, ``control events`` and ``control n``, for the log
      odds ratio.

    A standard error, given or computed from counts, becomes the size n = σ²/se² that carries the
    same information. Where a count is zero, 0.5 is added to every cell of that study and its
    ``note`` says so. A file may have up to 1,000 studies and 5 MB.

    Parameters
    ----------
    source
        A path, the bytes of a file, or an open file. Wrap typed text in ``io.StringIO``.
    sigma
        The σ for which an estimate from n participants has variance σ²/n.
    contrast
        Which arm's log odds is subtracted from which. Only two-arm counts are affected.
    decimal
        The decimal mark. By default the file's own numbers must show it.
    encoding
        The encoding of a text file that is not in UTF-8, UTF-16 or Windows-1252.
    sheet
        The name of the sheet to read, if several in a workbook have data.

    Raises
    ------
    ValueError
        If a value is missing, impossible or ambiguous. The message names the row and the column.

    Examples
    --------
    >>> import io
    >>> text = '''Trial; Estimate; SE; Events; N
    ... A; -1,2; 0,25; ;
    ... B; ; ; 20; 100'''
    >>> for study in fc.read_studies(io.StringIO(text), sigma=2):
    ...     print(study.name, round(study.estimate, 3), round(study.n, 1))
    A -1.2 64.0
    B -1.386 64.0
    """
    sigma = check.positive("sigma", sigma)
    check.one_of("contrast", contrast, "treatment-control", "control-treatment")
    if decimal is not None:
        check.one_of("decimal", decimal, ".", ",")

    data = _load(source)
    if isinstance(data, bytes) and data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(
            "The file is an old xls workbook, or has a password. Save it as plain xlsx or CSV."
        )
    if isinstance(data, bytes) and data.startswith(b"PK\x03\x04"):
        rows, delimiter = read_workbook(data, sheet), ""
    elif sheet is not None:
        raise ValueError(f"sheet={sheet!r} was given, but the file is not xlsx. Leave it out.")
    else:
        rows, delimiter = read_text(data if isinstance(data, str) else decode(data, encoding))
    return to_studies(rows, sigma, contrast == "control-treatment", decimal, delimiter)


def _load(source: Source) -> bytes | str:
    """The contents of the source, read no further than the limit."""
    data: bytes | str
    if isinstance(source, str) and "\n" in source:
        raise ValueError("source has several lines, so is not a path. Wrap text in io.StringIO.")
    if isinstance(source, str | os.PathLike):
        with open(os.path.expanduser(source), "rb") as file:
            data = file.read(MAX_BYTES + 1)
    elif isinstance(source, bytes | bytearray | memoryview):
        data = bytes(source[: MAX_BYTES + 1])
    elif hasattr(source, "read"):
        try:
            data = source.read(MAX_BYTES + 1)
        except UnicodeDecodeError as error:
            raise ValueError(
                f"source was opened as {error.encoding} text, which it is not. "
                "Give its path, or open it with mode 'rb'."
            ) from None
    else:
        raise ValueError(
            f"source must be a path, bytes or an open file, got {type(source).__name__}."
        )
    if len(data) > MAX_BYTES:
        raise ValueError(
            f"The file is larger than the limit of {MAX_BYTES // 10**6} MB. "
            "Save the studies alone in a new file."
        )
    return data
