"""The chapters without their solutions or stored outputs."""

from pathlib import Path

import nbformat


def student_copy(chapter: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Put an empty cell in place of each solution, and clear outputs, which hold quiz keys."""
    cells = []
    for cell in chapter.cells:
        if "solution" not in cell.metadata.get("tags", []):
            cell.metadata.pop("user_expressions", None)
            if cell.cell_type == "code":
                cell.update(outputs=[], execution_count=None)
            cells.append(cell)
        elif "{solution}" in cell.source:
            cells.append(nbformat.v4.new_code_cell("# Your answer", id=cell.id))
    chapter.cells = cells
    return chapter


def student_files(book: Path) -> dict[Path, str]:
    """Every page's text by its path in the book, so that the links between them still work."""
    files = {}
    for path in sorted([*book.glob("*.ipynb"), *book.glob("appendices/*.ipynb")]):
        files[path.relative_to(book)] = nbformat.writes(student_copy(nbformat.read(path, 4))) + "\n"
    for name in ("glossary.md", "limits.md"):
        files[Path("appendices", name)] = (book / "appendices" / name).read_text(encoding="utf-8")
    return files
