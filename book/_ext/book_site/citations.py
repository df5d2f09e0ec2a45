"""Author-year citations in round brackets, and a bibliography sorted by author."""

from dataclasses import dataclass, field
from typing import Any

from pybtex.plugin import register_plugin as register_pybtex
from pybtex.style.formatting import toplevel
from pybtex.style.formatting.plain import Style
from pybtex.style.template import field as entry_field
from pybtex.style.template import join, optional, optional_field, sentence, tag
from sphinx.application import Sphinx
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle


def _round() -> BracketStyle:
    return BracketStyle(left="(", right=")", sep="; ", sep2="; ", last_sep="; ")


@dataclass
class RoundBrackets(AuthorYearReferenceStyle):
    bracket_parenthetical: BracketStyle = field(default_factory=_round)
    bracket_textual: BracketStyle = field(default_factory=_round)


class Bibliography(Style):
    """One layout for every kind of entry, which needs only an author and a year."""

    default_name_style = "lastfirst"

    def get_article_template(self, entry: Any) -> Any:
        pages = optional_field(
            "pages", apply_func=lambda text: str(text).replace("--", "–")
        )
        volume = optional[
            join[entry_field("volume"), optional["(", entry_field("number"), ")"]]
        ]
        return toplevel[
            sentence[
                join[self.format_names("author", False), " (", entry_field("year"), ")"]
            ],
            sentence[optional_field("title")],
            sentence[
                optional[tag("em")[entry_field("journal")]],
                volume,
                pages,
                optional_field("publisher"),
                optional_field("note"),
            ],
            self.format_web_refs(entry),
        ]

    get_book_template = get_misc_template = get_article_template


def list_items(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    """Docutils gives each entry a retired role, which hides the list from a screen reader."""
    if "body" in context:
        context["body"] = context["body"].replace(
            'role="doc-biblioentry"', 'role="listitem"'
        )


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", list_items)
    register_plugin(
        "sphinxcontrib.bibtex.style.referencing", "author_year_round", RoundBrackets
    )
    register_pybtex("pybtex.style.formatting", "author_year", Bibliography)
