"""Lists and counts in English."""

from collections.abc import Iterable


def listed(words: Iterable[str], joint: str = "and", most: int = 8) -> str:
    """'a, b and c', without repeats. A list longer than `most` ends in 'and 5 more'."""
    unique = list(dict.fromkeys(words))
    if len(unique) > most:
        unique[most - 1 :] = [f"{len(unique) - most + 1} more"]
    if len(unique) < 2:
        return "".join(unique)
    return f"{', '.join(unique[:-1])} {joint} {unique[-1]}"


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
