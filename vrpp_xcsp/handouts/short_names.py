"""Shorter forms of names, none of which could stand for another name."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, takewhile
from re import findall

from ..common.text import printable

_MOST_WORDS, _MOST_OF_A_LENGTH, _FEWEST_LETTERS = 6, 3, 3
_SAYS_NOTHING = frozenset({"terminal", "terminals", "the", "of", "and", "de", "den", "der", "van", "het", "en"})


def short_forms(names: Sequence[str]) -> dict[str, list[str]]:
    """For each name, the best first: itself, fewer of its words, and last its number, which is its place in `names`.

    No other name has all the words of a form. So `ECT Delta East` can become `Delta East` or `East`, but not `ECT`.
    """
    holders, numbered = defaultdict(set), defaultdict(set)
    for name in names:
        for word in name.casefold().split():
            holders[word].add(name)
        for digits in findall(r"\d{1,9}", name):
            numbered[int(digits)].add(name)

    def forms(name: str, number: int) -> Iterator[str]:
        words = name.split()
        yield " ".join(words)
        owners = [holders[word.casefold()] for word in words]
        worth = {at: 1 / len(owners[at]) for at, word in enumerate(words) if _says_something(word)}
        telling = sorted(sorted(worth, key=lambda at: -worth[at])[:_MOST_WORDS])
        for size in reversed(range(1, len(words))):
            own = [kept for kept in combinations(telling, size) if _has_one_owner(owners[at] for at in kept)]
            own.sort(key=lambda kept: (-sum(worth[at] for at in kept), kept[-1] - kept[0]))
            texts = (" ".join(words[at] for at in kept) for kept in own[:_MOST_OF_A_LENGTH])
            yield from (text for text in texts if len(text) >= _FEWEST_LETTERS)
        if numbered[number] <= {name}:
            yield str(number)

    return {name: list(dict.fromkeys(forms(name, number))) for number, name in enumerate(names, start=1)}


def _has_one_owner(owners: Iterable[set[str]]) -> bool:
    return len(set.intersection(*sorted(owners, key=len))) == 1


def _says_something(word: str) -> bool:
    return word.casefold() not in _SAYS_NOTHING and any(map(str.isalnum, word))


def cut_apart(names: Iterable[str], longest: int = 30) -> dict[str, str]:
    """Each name in at most so many characters. Where two start alike, the part in which they differ stays."""
    whole = {name: printable(name) for name in names}
    cut = {name: _cut(text, whole.values(), longest) for name, text in whole.items()}
    uses = Counter(cut.values())
    for number, (name, text) in enumerate(cut.items(), start=1):
        if uses[text] > 1 and text != whole[name]:
            # They differ in places too far apart to show both.
            cut[name] = text[: longest - len(f"… #{number}")] + f"… #{number}"
    return cut


def _common_length(one: str, other: str) -> int:
    return sum(takewhile(bool, map(str.__eq__, one, other)))


def _cut(text: str, among: Iterable[str], longest: int) -> str:
    if len(text) <= longest:
        return text
    alike = [each for each in among if each != text and each.startswith(text[: longest - 1])]
    if not alike:
        return text[: longest - 1] + "…"
    differs_at = max(_common_length(text, each) for each in alike)
    head = longest // 3
    room = longest - head - 1
    word = text.rfind(" ", 0, differs_at) + 1
    start = min(word if differs_at - word < room - 1 else differs_at - room // 2, len(text) - room)
    rest = text[start:]
    return f"{text[:head]}…{rest if len(rest) <= room else rest[: room - 1] + '…'}"
