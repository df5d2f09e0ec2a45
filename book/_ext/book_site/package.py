"""The package as a download, so that a reader of the site can run a notebook without git."""

import tomllib
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from sphinx.application import Sphinx

NAME = "fcbgsd_lite.zip"


def archive(root: Path, target: Path) -> None:
    """Zip the source in the form that pip installs."""
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))[
        "project"
    ]
    names = ["pyproject.toml", project["readme"], *project["license-files"]]
    source = [
        path.relative_to(root) for path in sorted((root / "fcbgsd_lite").rglob("*.*"))
    ]
    with ZipFile(target, "w", ZIP_DEFLATED) as file:
        for path in [*map(Path, names), *source]:
            if not any(part.startswith((".", "__pycache__")) for part in path.parts):
                file.write(root / path, "fcbgsd_lite" / path)


def write(app: Sphinx, error: Exception | None) -> None:
    if not error and app.builder.format == "html":
        archive(Path(__file__).parents[3], Path(app.outdir, "_static", NAME))
