"""Names that a user's subclass of `Model` has for its own ends, and that the base now has too.

In release 0.1 a model had `acf`, and a subclass wrote ``_acf``. Every name added to the base since
may be one that such a subclass uses already, as ``dtype``, ``shape`` and ``correlation`` often are.
The subclass keeps those names, and the library works with a stand-in that has none of them. The
names are read off the base, so one that is added later needs no entry here.
"""

from __future__ import annotations

import functools
import inspect
import pkgutil
from dataclasses import fields
from typing import Any, ClassVar

from ..engine.process import Process
from ..runtime.checks import is_ours

#: The names that mean what they meant in release 0.1.
_FIRST_NAMES = {"acf", "_acf", "spectrum", "asymptotic_hurst", "dimension", "from_fractal"}
#: What is the same for all Gaussian noise, so that no model overrides it for the library's sake.
_FIXED = {"dtype", "shape", "arguments", "built_in"}


def _call_first_hook(self: Any, lags: Any) -> Any:
    """Return the correlation from ``_acf``, for a class that has no `correlation` of its own."""
    return self._acf(lags)


@functools.cache
def _added_names(base: type) -> frozenset[str]:
    """Return the names that one of the library's classes has gained since release 0.1."""
    known = {*_FIRST_NAMES, *getattr(base, "__dataclass_fields__", ()), "_abc_impl"}
    return frozenset(
        name
        for name in dir(base)
        if not (name in known or name.startswith("__"))
        # A cached property leaves its value in the instance, where it would look like the user's.
        and not isinstance(inspect.getattr_static(base, name), functools.cached_property)
    )


class _GivesWay:
    """An inherited attribute that an instance may replace, even if it is a read-only property."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.owner: Any = owner
        self.name = name

    def __get__(self, instance: Any, kind: type) -> Any:
        if instance is None and self.name in inspect.get_annotations(self.owner):
            raise AttributeError(self.name)  # Or a dataclass would take ours as the default.
        return getattr(super(self.owner, kind if instance is None else instance), self.name)


def _make_way(kind: type, base: type) -> None:
    """Let a user's class have fields, and set attributes, under the names that its base added."""
    for name in _added_names(base) - _class_attributes(kind).keys():
        read_only = isinstance(inspect.getattr_static(kind, name), property)
        if read_only or name in inspect.get_annotations(kind):
            attribute = _GivesWay()
            attribute.__set_name__(kind, name)
            setattr(kind, name, attribute)


def _class_attributes(kind: type) -> dict[str, Any]:
    """Return what a user has written in a class and its bases, without what the library put in."""
    attributes: dict[str, Any] = {}
    for cls in reversed(kind.__mro__):
        if cls is object or is_ours(cls):
            continue
        for name, value in vars(cls).items():
            if not (isinstance(value, _GivesWay) or value is _call_first_hook):
                attributes[name] = value
    return attributes


def _has_clash(model: Any, base: type) -> bool:
    """Return whether a user's model has one of its base's added names for an end of its own.

    A class that may know of the hooks may have meant to override them. Then only a value that
    could not serve the library is a clash.
    """
    written = _class_attributes(type(model))
    shared_names = _added_names(base) & {*written, *vars(model)}
    # A class that writes _acf knows of no hooks, unless it derives from `Family` itself.
    derives_from_family = inspect.isabstract(base) and hasattr(base, "ranges")
    if "_acf" in written and not derives_from_family:
        return bool(shared_names)
    for name in shared_names:
        hides_method = inspect.isroutine(getattr(base, name)) and not callable(getattr(model, name))
        if name in _FIXED or hides_method:
            return True
    return False


class FirstReleaseHooks(Process):
    """The base of `Model` that keeps a subclass written for release 0.1 working."""

    #: The nearest of the library's own classes, among a class and its bases.
    _our_base: ClassVar[Any]

    def __init_subclass__(cls: Any) -> None:
        super().__init_subclass__()
        if is_ours(cls):
            cls._our_base = cls
            correlation = vars(cls).get("correlation")
            if correlation and not getattr(correlation, "__isabstractmethod__", False):
                cls._acf = correlation  # For a subclass to call.
            return
        written = _class_attributes(cls)
        if "_acf" in written and "correlation" not in {*written, *inspect.get_annotations(cls)}:
            cls.correlation = _call_first_hook
        _make_way(cls, cls._our_base)

    def _stand_in(self) -> Any:
        """Return itself, or if it has our names for its own ends, a like model that has not.

        A pickle of a stand-in calls this method by name.
        """
        base = self._our_base
        if type(self) is base or not _has_clash(self, base):
            return self
        written = _class_attributes(type(self))
        if "_acf" in written or inspect.isroutine(written.get("correlation")):
            # That class is a `Model`, and so cannot be imported above.
            stand_in = pkgutil.resolve_name("fastfgn.compat.stand_in_model:StandInModel")
            return stand_in(self, first_hook="_acf" in written)
        # It has kept the correlation of one of our families, so a member of that serves.
        return base(**{field.name: getattr(self, field.name) for field in fields(base)})
