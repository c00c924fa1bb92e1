"""Finds plugins by their entry points and loads them one at a time.

Names, owners and duplicates come from importlib.metadata, because stevedore reports neither owners nor every duplicate.
"""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module, metadata
from types import FunctionType
from typing import Any, Generic, TypeVar, cast

from isched_core.errors import InputError, PluginError, quoted, suggestion

CORE = "isched-core"
Plugin = TypeVar("Plugin")


@dataclass(frozen=True)
class Installed(Generic[Plugin]):
    """One installed entry point: the loaded plugin, or why it is unusable."""

    name: str
    distribution: str
    version: str
    plugin: Plugin | None
    error: str | None


class Registry(Generic[Plugin]):
    """The plugins of one entry-point group: subclasses of `base`, or instances of it if `instances`.

    A name that two distributions provide is an error, unless one of them is the core and `core_wins`.
    """

    def __init__(self, group: str, noun: str, base: type, *, instances: bool = False, core_wins: bool = False) -> None:
        self._group, self._noun, self._base, self._instances = group, noun, base, instances
        self._core_wins = core_wins
        self._loaded: dict[str, Plugin] = {}

    @functools.cached_property
    def _points(self) -> dict[str, list[metadata.EntryPoint]]:
        points: dict[str, list[metadata.EntryPoint]] = {}
        for point in sorted(metadata.entry_points(group=self._group), key=lambda point: point.name):
            points.setdefault(point.name, []).append(point)
        if self._core_wins:
            return {name: [each for each in own if _owner(each)[0] == CORE] or own for name, own in points.items()}
        return points

    def names(self) -> list[str]:
        return list(self._points)

    def owner(self, name: str) -> tuple[str, str]:
        """The name and version of the distribution that provides `name`."""
        return _owner(self._points[name][0])

    def load(self, name: str) -> Plugin:
        if name not in self._points:
            raise InputError(f"unknown {self._noun} {quoted(name)}{suggestion(name, self._points)}")
        if name not in self._loaded:
            points = self._points[name]
            owners = " and ".join(sorted(_owner(point)[0] for point in points))
            if len(points) > 1:
                raise PluginError(f"the {self._noun} {name!r} is provided by both {owners}; uninstall one of them")
            if reason := _incompatibility(points[0]):
                raise PluginError(f"the {self._noun} {name!r} of {owners} is incompatible: {reason}")
            try:
                self._loaded[name] = self._import(points[0])
            except (Exception, SystemExit) as error:
                reason = f"{type(error).__name__}: {error}"
                raise PluginError(f"the {self._noun} {name!r} of {owners} is broken: {reason}") from error
        return self._loaded[name]

    def entries(self) -> list[Installed[Plugin]]:
        """Every entry point of the group, the unusable ones too."""
        entries = []
        for name, points in self._points.items():
            try:
                plugin, reason = self.load(name), None
            except PluginError as error:
                plugin, reason = None, str(error)
            entries += [Installed(name, *_owner(point), plugin, reason) for point in points]
        return entries

    def working(self) -> dict[str, Plugin]:
        return {entry.name: entry.plugin for entry in self.entries() if entry.plugin is not None}

    def _import(self, point: metadata.EntryPoint) -> Plugin:
        from stevedore.named import NamedExtensionManager

        def reraise(_manager: object, _point: object, error: BaseException) -> None:
            raise error

        class Manager(NamedExtensionManager[Any]):
            # stevedore's own listing is cached on disk and can miss a reinstall.
            def list_entry_points(self) -> list[metadata.EntryPoint]:
                return [point]

        plugin = Manager(self._group, [point.name], on_load_failure_callback=reraise)[point.name].plugin
        if self._instances:
            if not isinstance(plugin, self._base):
                raise TypeError(f"{point.value} is not a {self._base.__name__}")
        elif not (isinstance(plugin, type) and issubclass(plugin, self._base)):
            raise TypeError(f"{point.value} is not a subclass of {self._base.__name__}")
        elif missing := getattr(plugin, "__abstractmethods__", ()):
            raise TypeError(f"{point.value} does not define {', '.join(sorted(missing))}")
        return cast(Plugin, plugin)


#: Functions, whose parameters are declared as Typer wants them.
COMMANDS: Registry[Callable[..., None]] = Registry(
    "isched.commands", "command", FunctionType, instances=True, core_wins=True
)
#: What the toolkit's public names and methods need from `isched_core.bundled`, by name.
BUNDLED: Registry[Any] = Registry("isched.bundled", "bundled part", object, instances=True)


def lazy_names(
    namespace: dict[str, Any], modules: Mapping[str, str]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A module's `__getattr__` and `__dir__`, by which the names of `__all__` that it lacks load when first used.

    Each comes from the module that `modules` gives for it, or else from what is bundled.
    """

    def get(name: str) -> Any:
        if name not in namespace["__all__"]:
            raise AttributeError(f"module {namespace['__name__']!r} has no attribute {name!r}")
        value = getattr(import_module(modules[name]), name) if name in modules else BUNDLED.load(name)
        return namespace.setdefault(name, value)

    return get, lambda: sorted({*namespace, *namespace["__all__"]})


@functools.cache
def _describe(distribution: metadata.Distribution) -> tuple[str, str, list[str]]:
    fields = distribution.metadata
    return fields["Name"], fields["Version"], fields.get_all("Requires-Dist") or []


def _owner(point: metadata.EntryPoint) -> tuple[str, str]:
    return _describe(point.dist)[:2] if point.dist else ("an unknown distribution", "")


@functools.cache
def installed_version(distribution: str) -> str:
    return metadata.version(distribution)


def _incompatibility(point: metadata.EntryPoint) -> str | None:
    if point.dist is None or _owner(point)[0] == CORE:
        return None
    from packaging.requirements import InvalidRequirement, Requirement
    from packaging.utils import canonicalize_name

    for line in _describe(point.dist)[2]:
        try:
            needed = Requirement(line)
        except InvalidRequirement:
            continue
        applies = canonicalize_name(needed.name) == CORE and (
            not needed.marker or needed.marker.evaluate({"extra": ""})
        )
        if applies and not needed.specifier.contains(installed_version(CORE), prereleases=True):
            return f"it needs {CORE}{needed.specifier}, and {installed_version(CORE)} is installed"
    return None
