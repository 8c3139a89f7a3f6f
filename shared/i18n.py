"""Translation for pages, commands and PDFs alike. It needs no Flask, so the science can use it too."""

import os
from collections.abc import Iterable
from contextvars import ContextVar
from functools import cache
from importlib.resources import files

LANGUAGES = {"en": "English", "zh_Hant": "繁體中文", "zh_Hans": "简体中文"}


def best_language(tags: Iterable[str]) -> str:
    """The first of a browser's or a shell's language tags that we speak."""
    for tag in tags:
        first, *rest = tag.lower().split(".")[0].replace("_", "-").split("-")
        if first == "zh":
            traditional = "hans" not in rest and not {"hant", "tw", "hk", "mo"}.isdisjoint(rest)
            return "zh_Hant" if traditional else "zh_Hans"
        if first == "en":
            break
    return "en"


def _shell_language() -> str:
    settings = (os.environ.get(name) for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"))
    return best_language(next(filter(None, settings), "").split(":"))


_SHELL_LANGUAGE = _shell_language()
language: ContextVar[str] = ContextVar("language", default=_SHELL_LANGUAGE)


@cache
def _catalogue(code: str) -> dict[str, str]:
    if code == "en":
        return {}
    from babel.messages.pofile import read_po

    with (files("shared") / "locales" / code / "LC_MESSAGES" / "corebook.po").open("rb") as source:
        return {str(entry.id): str(entry.string) for entry in read_po(source) if entry.string and not entry.fuzzy}


def _(message: str, /, **values: object) -> str:
    """Translate, then fill in the `{names}`. The result is plain text, never markup."""
    text = _catalogue(language.get()).get(message, message)
    return text.format(**values) if values else text


def N_(message: str) -> str:
    """Mark a text in a constant for the catalogues; `_` translates it where it is shown."""
    return message
