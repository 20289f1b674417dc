"""Composition sets are named by what they are rich in: FCC_A1(Fe) is austenite, and FCC_A1(Nb) the carbide."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from calphad_lite.models.gibbs import GibbsFunction
from calphad_lite.solver.richness import find_rich_elements
from calphad_lite.thermo.names import NameMap, Names, V
from calphad_lite.thermo.units import Floats, Ints

_SET_NAME = re.compile(r"(.+)\((\w+)\)")
_CONTINUOUS = 0.2  # in mole fraction: a set that moves less than this from one state to the next is the same


def split_set_name(name: str) -> tuple[str, str]:
    """The phase and the element, which is empty in a plain name."""
    match = _SET_NAME.fullmatch(name.strip())
    return (match[1].strip(), match[2]) if match else (name, "")


def telling_elements(function: GibbsFunction, elements: Sequence[str]) -> Floats:
    """1 for each element that can name a set: not an interstitial, nor one that has a sublattice to itself."""
    count = len(function.phase.sites)
    sublattices = [[one for s, one in function.constituents if s == sublattice] for sublattice in range(count)]
    hosts = [on for s, on in enumerate(sublattices) if all(one.formula for one in on) or (not s and on)] or sublattices
    mixing = [on for on in hosts if sum(bool(one.formula) for one in on) > 1] or hosts
    named = {element for on in mixing for one in on for element, _ in one.formula}
    return np.array([float(element in named or not named) for element in elements])


def rich_elements_of_each(phases: Ints, x: Floats, telling: Floats) -> Ints:
    """[point, set]: what each set is rich in, and -1 where there is none. `telling` is by phase and element."""
    rich = np.full(phases.shape, -1, np.int64)
    find_rich_elements(np.ascontiguousarray(phases, np.int64), np.ascontiguousarray(x, float), telling, rich)
    return rich


class SetTracks:
    """Sets followed through a series of states. Each is named where it is largest."""

    def __init__(self, elements: Sequence[str] = ()) -> None:
        self._elements = Names("element", elements)
        self.labels: list[str] = []  # by track, of its phase
        self._last: list[Floats] = []
        self._largest: list[tuple[float, str, Floats]] = []

    def follow(self, sets: Sequence[tuple[str, str, float, Floats]]) -> list[int]:
        """The track of each set of the next state, from its label, its rich element, its amount and composition."""
        pairs = sorted(
            (float(abs(x - self._last[track]).max()), slot, track)
            for slot, (label, _, _, x) in enumerate(sets)
            for track, known in enumerate(self.labels)
            if known == label
        )
        tracks: dict[int, int] = {}
        for distance, slot, track in pairs:
            is_same = distance < _CONTINUOUS or sets[slot][1] == self._largest[track][1]
            if is_same and slot not in tracks and track not in tracks.values():
                tracks[slot] = track
        for slot, (label, rich, amount, x) in enumerate(sets):
            if (track := tracks.setdefault(slot, len(self.labels))) == len(self.labels):
                self.labels.append(label)
                self._last.append(x)
                self._largest.append((amount, rich, x))
            self._last[track] = x
            # Beside another set of its phase it shows best what sets it apart.
            weight = amount + sum(other[0] == label for other in sets)
            self._largest[track] = max(self._largest[track], (weight, rich, x), key=lambda one: one[0])
        return [tracks[slot] for slot in range(len(sets))]

    @property
    def names(self) -> list[str]:
        """By track. A phase that has only one keeps its plain name."""
        names: list[str] = []
        for label, (_, rich, _) in zip(self.labels, self._largest, strict=True):
            name = f"{label}({rich})" if self.labels.count(label) > 1 else label
            names.append(name + "'" * sum(other.rstrip("'") == name for other in names))
        return names

    def by_phase(self, values: Sequence[Floats]) -> dict[str, Floats]:
        """The sums of what is given by track."""
        sums: dict[str, Floats] = {}
        for label, own in zip(self.labels, values, strict=True):
            sums[label] = sums.get(label, 0.0) + own
        return sums

    def richest(self, name: str) -> int | None:
        """The track that a name such as `FCC_A1(Nb)` means."""
        label, element = split_set_name(name)
        own = [track for track, known in enumerate(self.labels) if known.upper() == label.upper()]
        if not own or not element:
            return None
        names, index = [known.upper() for known in self.names], self._elements.index(element)
        return max(own, key=lambda track: (names[track] == name.upper(), self._largest[track][2][index]))


class SetMap(NameMap[V]):
    """Besides its own keys it answers to the name of any set, for which `by_track` has the value."""

    def __init__(self, kind: str, listed: Mapping[str, V], tracks: SetTracks, by_track: Sequence[V]) -> None:
        super().__init__(Names(kind, listed), list(listed.values()))
        self._tracks, self._by_track = tracks, by_track

    def __getitem__(self, name: str) -> V:
        track = None if name in self._names.shown else self._tracks.richest(str(name))
        return super().__getitem__(name) if track is None else self._by_track[track]
