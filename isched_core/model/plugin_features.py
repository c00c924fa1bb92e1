"""Features that plugins bring: rules that are part of the problem, so that nothing that handles it can forget them."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

from isched_core.errors import InputError, PluginError, UnsupportedError, located, quoted, suggestion
from isched_core.model.data import checked_data
from isched_core.model.flat import Ints
from isched_core.model.names import checked_fields
from isched_core.registry import Registry

if TYPE_CHECKING:
    from isched_core.model.checking.record import Violation
    from isched_core.model.problem import Problem
    from isched_core.model.schedule import Schedule, Timing


class Feature(ABC):
    """A new kind of rule, and the target of an `isched.features` entry point.

    One is made with each problem that names it. A subclass takes its settings as further keyword arguments, and raises
    `InputError` for a value that makes no sense.

    Args:
        problem: The problem.
    """

    #: What problems and their files call it. The entry point has the same name.
    name: ClassVar[str]
    summary: ClassVar[str] = ""
    #: The other features that `decode` and `check` handle, those of other plugins included.
    supports: ClassVar[Set[str]] = frozenset()
    #: The names of the tables that `decode` adds with `Timing.with_extras`.
    tables: ClassVar[Sequence[str]] = ()
    #: For each further gene, how many values it can take. A schedule that a run starts from has 0 in all of them.
    genes: Sequence[int] = ()

    def __init__(self, problem: "Problem") -> None:
        self.problem = problem

    @abstractmethod
    def check(self, schedule: "Schedule") -> "Iterable[str | Violation]":
        """Say how a schedule breaks the rule. Work on names and the user's numbers, and share no code with `decode`.

        Args:
            schedule: It places every operation once, in one of its modes. Its extras have each of `tables`, perhaps
                with no rows. A `start` or an `end` is never text, but the user may have left out any cell.

        Returns:
            A sentence or a `Violation` for each fault; none if the rule holds.
        """

    @abstractmethod
    def decode(self, order: Ints, modes: Ints, genes: Ints) -> "Timing":
        """Make a schedule that keeps the rule, and the rules of all features in `supports`.

        Args:
            order: A topological order of all operations, by index.
            modes: By operation, the index of its mode.
            genes: A value for each of `genes`, from 0.

        Returns:
            The schedule, in ticks. The same arguments give the same one.

        Raises:
            NoScheduleError: No schedule exists, or none can be found for any genome. This ends the run.
        """


FEATURES: Registry[type[Feature]] = Registry("isched.features", "feature", Feature)
#: By a feature's name or class, its settings.
FeatureSettings: TypeAlias = Mapping[Any, Mapping[str, Any]]


def _defined(base: type[Feature] = Feature) -> dict[str, type[Feature]]:
    """The features that this program has defined, so that it can read its own files. The latest of a name counts."""
    found: dict[str, type[Feature]] = {}
    for kind in base.__subclasses__():
        found |= ({kind.name: kind} if "name" in vars(kind) else {}) | _defined(kind)
    return found


def feature_names() -> set[str]:
    return {*FEATURES.names(), *_defined()}


def _feature_class(given: object) -> type[Feature]:
    if isinstance(given, type) and issubclass(given, Feature):
        if not hasattr(given, "name"):
            raise PluginError(f"the feature class {given.__name__} needs a `name`")
        return given
    if not isinstance(given, str):
        raise InputError(f"a feature is a name or a Feature class, not {quoted(given)}")
    if given not in feature_names():
        hint = suggestion(given, sorted(feature_names()))
        raise UnsupportedError(f"the problem needs the feature {quoted(given)}, which no installed plugin has{hint}")
    kind = FEATURES.load(given) if given in FEATURES.names() else _defined()[given]
    if getattr(kind, "name", None) != given:
        raise PluginError(f"the feature {kind.__name__} is installed as {quoted(given)}, which must be its `name`")
    return kind


def checked_settings(features: object) -> dict[type[Feature], Mapping[str, Any]]:
    if not isinstance(features, Mapping):
        raise InputError(f"features must map each feature's name to its settings, not {quoted(features)}")
    kinds = {_feature_class(given): settings for given, settings in features.items()}
    return {kind: checked_data(settings, f"the settings of {kind.name}") for kind, settings in kinds.items()}


def made_feature(kind: type[Feature], problem: "Problem", settings: Mapping[str, Any]) -> Feature:
    """The arguments of its constructor say which settings there are, and which may be left out."""
    _, *arguments = inspect.signature(kind).parameters.values()
    required = [each.name for each in arguments if each.default is each.empty and each.kind is not each.VAR_KEYWORD]
    takes_any = any(each.kind is each.VAR_KEYWORD for each in arguments)
    with located(f"the feature {kind.name}"):
        return kind(problem, **checked_fields(settings, required, None if takes_any else [a.name for a in arguments]))
