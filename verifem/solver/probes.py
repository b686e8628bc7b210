"""Every kind declares its probes in this one way: as methods of its solution that are marked with `@probe`."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cache, partial
from inspect import Signature, signature
from typing import TypeVar

from verifem.protocol import Caution, Probe, Reading

Method = TypeVar("Method", bound=Probe)
_MARK = "probe_names"


def probe(*names: str) -> Callable[[Method], Method]:
    """Offer a method to measures under these names, or under its own name if none is given.

    A method that serves several names is told which one was called, as its first argument. Its other arguments are
    those of the probe, each annotated as `float` or `str` so that a measure which mistakes them is refused.
    """

    def mark(method: Method) -> Method:
        setattr(method, _MARK, names or (method.__name__,))
        return method

    return mark


class Probed:
    """A solution whose probes are its marked methods. A subclass may override one without marking it again."""

    @property
    def probes(self) -> Mapping[str, Probe]:
        """Return the probes by name. Each remembers its readings, since several checks may ask for the same one."""
        kind: type = type(self)
        return {name: _Remembering(self, *how) for name, how in _offered(kind).items()}

    @property
    def cautions(self) -> Sequence[Caution]:
        """Return the assumptions of the theory that this solution breaks. A kind that tests any overrides this."""
        return ()


class _Remembering:
    """A method with its first arguments bound. It shows the signature of the others, and keeps its readings."""

    def __init__(self, solution: Probed, method: Probe, told: tuple[str, ...], others: Signature) -> None:
        self._call, self.__signature__ = partial(method, solution, *told), others
        self._readings: dict[Hashable, Reading] = {}

    def __call__(self, *arguments: Hashable, **named: Hashable) -> Reading:
        if (key := (arguments, *named.items())) not in self._readings:
            self._readings[key] = self._call(*arguments, **named)
        return self._readings[key]


@cache
def _offered(kind: type) -> dict[str, tuple[Probe, tuple[str, ...], Signature]]:
    """Return for each probe of a class its method, the name if the method is told it, and its other arguments."""
    offered: dict[str, tuple[Probe, tuple[str, ...], Signature]] = {}
    for base in reversed(kind.__mro__):
        for attribute, member in vars(base).items():
            if not (names := getattr(member, _MARK, ())):
                continue
            method, is_told = getattr(kind, attribute), len(names) > 1
            whole = signature(method)
            others = whole.replace(parameters=list(whole.parameters.values())[1 + is_told :])
            offered |= {name: (method, (name,) if is_told else (), others) for name in names}
    return offered
