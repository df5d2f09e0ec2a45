"""Write student notebooks and, given a seed, a problem set with its separate key."""

import argparse
import sys
from pathlib import Path

from .problem_set import key_text, problems, questions_text
from .students import student_files

ROOT = Path(__file__).resolve().parents[2]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.handouts", description=__doc__)
    parser.add_argument("--seed", type=int, help="a whole number; keep it from the students")
    parser.add_argument("--out", type=Path, default=ROOT / "_build" / "handouts")
    parser.add_argument("--force", action="store_true", help="replace files that differ")
    options = parser.parse_args(arguments)
    if options.seed is not None and options.seed < 0:
        parser.error(f"--seed must be 0 or more, got {options.seed}")

    files = {Path("students", name): text for name, text in student_files(ROOT / "book").items()}
    if options.seed is not None:
        drawn = problems(options.seed)
        folder = Path("teacher", f"seed-{options.seed}")
        files[folder / "problems.md"] = questions_text(drawn)
        files[folder / "key.md"] = key_text(drawn, options.seed)

    targets = {options.out / name: text.encode() for name, text in files.items()}
    changed = [p for p, data in targets.items() if p.is_file() and p.read_bytes() != data]
    if changed and not options.force:
        sys.exit(
            f"{changed[0]} differs from what would be written, and may hold your edits. Nothing "
            "was written. Move it away, or run python -m scripts.handouts with --force or --out."
        )
    try:
        for path, data in targets.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
    except OSError as error:
        sys.exit(f"Cannot write the handouts to {options.out}: {error}")
    print(f"Student notebooks: {options.out / 'students'}")
    if options.seed is not None:
        print(f"Problem set and key: {options.out / folder}")


if __name__ == "__main__":
    main()
