"""What a problem can have, and so what a solver, decoder, operator or format declares that it supports."""

from collections.abc import Iterable, Set
from typing import Any

from isched_core.errors import PluginError, UnsupportedError, quoted, suggestion
from isched_core.model.plugin_features import Feature, feature_names

MEANINGS = {
    "flexible": "operations with a choice of machines",
    "multi-device": "operations that hold several machines",
    "transport": "transport times",
    "non-tree": "operations with several successors",
    "release": "release times",
    "breaks": "machine breaks",
    "tardiness": "the tardiness objective",
    "wait": "waiting times and steps with no machine",
    "changeovers": "changeovers between families",
    "max-wait": "longest waits",
    "deadlines": "deadlines and pins",
    "transfers": "lots that move on in parts",
    "resources": "resources shared by amount",
    "batches": "batch machines",
}

KNOWN_FEATURES = frozenset(MEANINGS)
#: This set never grows, or a released plugin that declares it would claim features that it does not know.
ALL_FEATURES: frozenset[str] = frozenset(list(MEANINGS)[:7])
#: With these a problem may have no schedule.
BREAKABLE = frozenset({"max-wait", "deadlines"})
#: The time rules and shared capacity, which kernels read from `Limits`.
LIMITS = frozenset({"max-wait", "deadlines", "transfers", "resources", "batches"})
#: They change when operations run but not which genomes are valid, so they concern decoders and not operators.
TIMING_FEATURES = frozenset({"wait", "changeovers"}) | LIMITS
#: What `Dispatcher` and the stock decoders time correctly. A new feature joins when they do.
PLACED_FEATURES = ALL_FEATURES | TIMING_FEATURES


def ordered(features: Set[str]) -> list[str]:
    """The core's own features first, then those of plugins."""
    return [feature for feature in MEANINGS if feature in features] + sorted(features - KNOWN_FEATURES)


def declared(features: Set[str]) -> frozenset[str]:
    """Validate a plugin's `supports`."""
    for feature in features:
        if feature not in MEANINGS and feature not in feature_names():
            raise ValueError(f"unknown feature {quoted(feature)} in `supports`{suggestion(feature, MEANINGS)}")
    return frozenset(features)


def inherited(plugin: Any, methods: Iterable[str]) -> frozenset[str]:
    """A class's `supports`. One that overrides any of `methods` inherits no feature that its author may not know."""
    own = vars(plugin)
    rewritten = "supports" not in own and any(method in own for method in methods)
    return declared(plugin.supports) - (TIMING_FEATURES if rewritten else frozenset())


def leading_feature(kinds: Iterable[type[Feature]], present: Set[str]) -> type[Feature] | None:
    """The plugin's feature whose decoder keeps all rules of a problem. Raises UnsupportedError if none does."""
    kinds = sorted(kinds, key=lambda kind: len(present - {kind.name, *kind.supports}))
    for kind in kinds:
        if kind.name in MEANINGS:
            raise PluginError(f"a plugin's feature cannot be called {kind.name}, as one of isched's own is")
        needed = present - {kind.name} if kind is kinds[0] else present & KNOWN_FEATURES
        require(f"the feature {kind.name}", kind.supports, needed, " in the same problem")
    return kinds[0] if kinds else None


def refuse_plugin_features(who: str, features: Set[str]) -> None:
    """For whatever places or moves work by itself, and so knows only the core's rules."""
    require(who, KNOWN_FEATURES, features)


def require(who: str, supports: Set[str], needed: Set[str], advice: str = "") -> None:
    if missing := ordered(needed - supports):
        listed = ", ".join(
            f"{MEANINGS[name]} ({name})" if name in MEANINGS else f"the feature {name}" for name in missing
        )
        raise UnsupportedError(f"{who} does not support {listed}{advice}")
