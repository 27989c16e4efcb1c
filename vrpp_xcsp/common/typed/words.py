"""The English, Dutch and German words that sheets may use. They are all in `words.csv`."""

from __future__ import annotations

import csv
import re
import unicodedata
from collections import defaultdict
from functools import cache, lru_cache
from importlib.resources import files

WORD = re.compile(r"[^\W\d_]+")


def words_of(text: object) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(text)).casefold())


@lru_cache(maxsize=4096)
def bare(text: str) -> str:
    """Without case, accents, spaces or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold())))


def name_key(name: str) -> str:
    """Names that differ only in case or spacing are one name."""
    return " ".join(name.casefold().split())


@cache
def _groups() -> dict[str, dict[str, str]]:
    groups: dict[str, dict[str, str]] = defaultdict(dict)
    _, *rows = csv.reader(files(__package__).joinpath("words.csv").read_text(encoding="utf-8").splitlines())
    for names, *spellings in rows:
        for group in names.split():
            groups[group] |= {bare(word): spellings[0] for word in "|".join(spellings).split("|") if word}
    return dict(groups)


def meanings(group: str) -> list[str]:
    return list(dict.fromkeys(_groups()[group].values()))


def meaning(group: str, text: object) -> str | None:
    return _groups()[group].get(bare(str(text)))


def first_meaning(group: str, text: str) -> str | None:
    """Of any word in the text. A single letter is too easily something else."""
    return next(filter(None, (meaning(group, word) for word in words_of(text) if len(word) > 1)), None)


def rank(group: str, text: str) -> int:
    """Of two words with one meaning, the one that the table lists first is the surer."""
    return list(_groups()[group]).index(bare(text))


def translated(text: str, *groups: str) -> str:
    """With each word of these groups replaced by its meaning, in lower case."""

    def translate(word: re.Match[str]) -> str:
        return next((found.lower() for group in groups if (found := meaning(group, word[0]))), word[0])

    return WORD.sub(translate, text)
