"""What a header says, word by word: `run_minutes_per_unit` and `Stückzeit (Min.)` say the same."""

import functools
import re
import unicodedata
from typing import NamedTuple

from isched_core.bundled.plant.reading.lexicon import CONCEPTS_OF, HARMLESS_WORDS, QUALIFIER_OF, UNIT_OF, set_of

UNKNOWN = "unknown"

_LONGEST_HEADER = 100
_LONGEST_WORD = 16
_SHORTEST_PART = 4
_BRACKETS = re.compile(r"\((.*?)\)|\[(.*?)\]")
_CAMEL_HUMPS = re.compile(r"(?<=[a-zäöü])(?=[A-ZÄÖÜ])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_SHORT_PIECES = {"id", "no", "nr", "op", "to", "on", "of"}
# What "per" may be followed by, and what the two then say together.
_AFTER_PER = {"piece": "each", "unit": "each", "item": "each", "product": "each", "each": "each"}
_AFTER_PER |= dict.fromkeys(("lot", "order", "job", "parent", "operation"), "any")


class Meaning(NamedTuple):
    concepts: frozenset[str]
    #: The unit of time that it names. For a rate, that of its denominator.
    unit: str | None = None
    #: The words that the concepts do not stand for: qualifiers such as "planned", and those in brackets.
    extra_words: tuple[str, ...] = ()


@functools.lru_cache(maxsize=4096)
def _meaning(header: str) -> Meaning:
    text = unicodedata.normalize("NFKC", header).replace("#", " no ").replace("UoM", "UOM").replace("BoM", "BOM")
    text = re.sub(r"(?i)\bset[ _-]up", "setup", re.sub(r"(?i)\bchange[ _-]over", "changeover", text))
    text = re.sub(r"(?<![^\W_])[€$£¥]", " eur ", text)  # which currency does not matter
    concepts, unit = _concepts(_BRACKETS.sub(" ", text), in_brackets=False)
    extra_words = [word for word in _words(_BRACKETS.sub(" ", text)) if word in QUALIFIER_OF]
    extra_words += re.findall(r"per (?:lot|batch)\b", " ".join(_words(text)))
    for bracket in map("".join, _BRACKETS.findall(text)):
        inner, inner_unit = _concepts(bracket, in_brackets=True)
        if bracket != "s" or " (s)" in text or concepts & {"time", "duration"}:
            unit = inner_unit or unit
            extra_words += _words(bracket)
        if "money" in inner and not concepts & {"weight", "priority"}:
            concepts |= inner
        concepts |= inner if not concepts else inner & {"each", "rate", "mass", "limit"}
        if "digit" in inner and inner_unit and "per" in inner:  # min/100 pcs
            concepts.add(UNKNOWN)
    return Meaning(frozenset(concepts), unit, tuple(extra_words))


def meaning_of(header: object) -> Meaning:
    return _meaning(header[:_LONGEST_HEADER]) if isinstance(header, str) else Meaning(frozenset())


def is_harmless(header: str) -> bool:
    """Whether it names a description, a remark, a price, a customer or the like, but not a customer's date."""
    concepts = meaning_of(header).concepts
    if concepts & {"remark", "text", "mass"} or concepts - {"any", "work"} == {"order", "value"}:
        return True
    words = re.findall(r"[^\W\d_]+", _CAMEL_HUMPS.sub(" ", header).lower())
    is_listed = any(word in HARMLESS_WORDS or word[:2] in HARMLESS_WORDS for word in words)
    return is_listed and concepts <= set_of("unknown is id no name work order type group unit any")


def says_percent(header: str) -> bool:
    return bool(re.search(r"(?i)[%％]|pct|percent|prozent", header))


def _words(text: str) -> list[str]:
    spaced = _CAMEL_HUMPS.sub(" ", text.replace("/", " per ")).lower()
    return [piece for word in re.findall(r"\d+|[a-z]+(?![^\W\d_])|[^\W\d_]+", spaced) for piece in _pieces(word)]


def _known(word: str) -> str | None:
    """The word as the lexicon has it: without the ending of a plural, or of a part in a German compound."""
    for ending in ("", "s", "es", "n", "en", "e"):
        stem = word.removesuffix(ending)
        if (stem in CONCEPTS_OF and (not ending or len(stem) > 2 or word in ("ids", "ops"))) or word in UNIT_OF:
            return word if word in UNIT_OF else stem
    return None


def _pieces(word: str) -> list[str]:
    """The fewest known words of which a compound is made. Chinese keeps what is known among what is not."""
    if known := _known(word):
        return [known]
    is_chinese = any("\u4e00" <= letter <= "\u9fff" for letter in word)
    best: list[list[str] | None] = [[]]
    for end in range(1, len(word) + 1):
        options = [[*before, "?", "?"] for before in best[-1:] if is_chinese and before is not None]
        for start in range(max(0, end - _LONGEST_WORD), end):
            piece, before = word[start:end], best[start]
            is_long_enough = len(piece) > 2 or piece in _SHORT_PIECES or not piece.isascii()
            if before is not None and is_long_enough and (known := _known(piece)):
                options.append([*before, known])
        best.append(min(options, key=len, default=None))
    return best[-1] or _with_known_head(word)


def _with_known_head(word: str) -> list[str]:
    """A compound is a kind of its last part: whatever an `Abholtermin` is, it should not go unnoticed."""
    heads = (word[start:] for start in range(_SHORTEST_PART, len(word) - _SHORTEST_PART + 1))
    return next((["?", head] for head in heads if head in CONCEPTS_OF), [word])


def _concepts(text: str, *, in_brackets: bool) -> tuple[set[str], str | None]:
    words, is_plural = _words(text), text.strip().lower().endswith("s")
    concepts: list[str] = []
    unit = None
    for position, word in enumerate(words):
        follows_per = concepts[-1:] == ["per"]
        leads = position == 0 and len(words) > 1 and not in_brackets and words[1] not in ("per", "pro", "je")
        if word in ("min", "std") and leads:  # "min quantity", "std time"
            concepts += ["limit", "minimum"] if word == "min" else ["any"]
        elif leads and word in ("n", "no", "nr", "num", "number") and is_plural:  # "num machines"
            concepts.append("count")
        elif word in UNIT_OF and not (leads and word in ("s", "h", "d")):
            unit = UNIT_OF[word]
            concepts[len(concepts) - follows_per :] = ["rate" if follows_per else "time"]
        elif follows_per and (together := _AFTER_PER.get(CONCEPTS_OF.get(word, ("",))[0])):
            concepts[-1] = together
        else:
            concepts += CONCEPTS_OF.get(word) or ["digit" if word.isdigit() else UNKNOWN]
    return set(concepts), unit


@functools.cache
def _terms(pattern: str) -> list[tuple[frozenset[str], bool]]:
    return [(frozenset(term.rstrip("?").split("|")), term.endswith("?")) for term in pattern.split()]


def says(concepts: frozenset[str], pattern: str) -> bool:
    """Whether the concepts are those of a pattern such as `order|job id|no?`, where `?` marks an optional term."""
    left = concepts - {"any"}
    for choice, optional in _terms(pattern):
        if not (optional or concepts & choice):
            return False
        left -= choice
    return not left
