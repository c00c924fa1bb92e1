"""What a problem can have, and so what a solver, decoder, operator or format declares that it supports."""

from collections.abc import Set

from isched_core.errors import UnsupportedError, shown, suggestion

MEANINGS = {
    "flexible": "operations with a choice of machines",
    "multi-device": "operations that hold several machines",
    "transport": "transport times",
    "non-tree": "operations with several successors",
    "release": "release times",
    "breaks": "machine breaks",
    "tardiness": "the tardiness objective",
}

ALL_FEATURES: frozenset[str] = frozenset(MEANINGS)


def ordered(features: Set[str]) -> list[str]:
    return [feature for feature in MEANINGS if feature in features]


def declared(features: Set[str]) -> frozenset[str]:
    """Validate a plugin's `supports`."""
    for feature in features:
        if feature not in MEANINGS:
            raise ValueError(f"unknown feature {shown(feature)} in `supports`{suggestion(feature, MEANINGS)}")
    return frozenset(features)


def require(who: str, supports: Set[str], needed: Set[str], advice: str = "") -> None:
    if missing := ordered(needed - supports):
        listed = ", ".join(f"{MEANINGS[feature]} ({feature})" for feature in missing)
        raise UnsupportedError(f"{who} does not support {listed}{advice}")
