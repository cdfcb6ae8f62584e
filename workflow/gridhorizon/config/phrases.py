"""Phrases for messages: counts, short lists, and what a typo may have meant."""

import difflib
from collections.abc import Iterable

_EXAMPLES_SHOWN = 5


def counted(count: int, noun: str, examples: Iterable[object] = ()) -> str:
    """`1 line`, `2 buses`, or with examples `7 lines (a, b, c, d, e, ...)`."""
    plural = noun + ("es" if noun.endswith("s") else "s")
    listed = first_few(examples)
    return f"{count:,} {noun if count == 1 else plural}" + (f" ({listed})" if listed else "")


def first_few(examples: Iterable[object]) -> str:
    names = [str(example) for example in examples]
    return ", ".join(names[:_EXAMPLES_SHOWN] + ["..."] * (len(names) > _EXAMPLES_SHOWN))


def nearest(word: str, choices: Iterable[str], likeness: float = 0.6) -> str | None:
    """The choice most like `word`, whatever their case, if any is like enough."""
    folded = {choice.casefold(): choice for choice in choices}
    found = difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=likeness)
    return folded[found[0]] if found else None


def did_you_mean(word: str, choices: Iterable[str], likeness: float = 0.6) -> str:
    """A clause to end a message with, or nothing."""
    choice = nearest(word, choices, likeness)
    return f"; did you mean {choice!r}?" if choice else ""
