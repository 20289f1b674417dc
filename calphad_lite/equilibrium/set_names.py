"""Composition sets are named by what they are rich in: FCC_A1(Fe) is austenite, and FCC_A1(Nb) the carbide."""

import re
from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from calphad_lite.models.gibbs import GibbsFunction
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


def rich_elements(phases: Sequence[int], x: Floats, telling: Sequence[Floats]) -> list[int]:
    """For the sets of one state: the major element or, if a purer set of the phase has that, the one it has more of."""
    weighted = [x[slot] * telling[phase] for slot, phase in enumerate(phases)]
    rich, taken = [0] * len(phases), dict[tuple[int, int], int]()
    for slot in sorted(range(len(phases)), key=lambda slot: -weighted[slot].max()):
        element = int(weighted[slot].argmax())
        if (rival := taken.get((phases[slot], element))) is not None:
            gains = np.argsort(x[rival] - x[slot]).tolist()
            element = next((other for other in gains if (phases[slot], other) not in taken), element)
        rich[slot], taken[phases[slot], element] = element, slot
    return rich


def rich_elements_of_each(phases: Ints, x: Floats, telling: Sequence[Floats]) -> Ints:
    """[point, set]: the same for many states, and -1 where there is no set."""
    by_slot = np.ascontiguousarray(phases.T)  # NumPy is slow along a short last axis
    slots, points = np.divmod(np.flatnonzero(by_slot >= 0), len(phases))
    own, places = by_slot[by_slot >= 0], points * len(by_slot) + slots
    richest = (x.reshape(-1, x.shape[2]).take(places, axis=0) * np.take(telling, own, axis=0)).argmax(axis=1)
    rich, names = np.full(phases.shape, -1), np.repeat(-1 - np.arange(len(by_slot))[:, None], len(phases), axis=1)
    rich.ravel()[places], names[by_slot >= 0] = richest, own * x.shape[2] + richest
    pairs = np.array(list(combinations(range(slots.max(initial=0) + 1), 2)), int).reshape(-1, 2)
    clashes = (names[pairs[:, 0]] == names[pairs[:, 1]]).T
    if not (alike := np.flatnonzero(clashes.any(axis=1))).size:
        return rich
    is_pair = (phases[alike] == phases[alike, pairs[clashes[alike].argmax(axis=1), 0], None]).sum(axis=1) == 2
    is_pair &= clashes[alike].sum(axis=1) == 1
    for k in alike[~is_pair].tolist():
        used = phases[k] >= 0
        rich[k, used] = rich_elements(phases[k, used].tolist(), x[k, used], telling)
    # Most often two sets are all that a phase has. The less pure is named by the element that it has more of.
    at, both = alike[is_pair, None], pairs[clashes[alike[is_pair]].argmax(axis=1)]
    shares = x[at, both, rich[at, both]] * np.take(telling, phases[at, both] * x.shape[2] + rich[at, both])
    purer, other = np.where(shares[:, :1] >= shares[:, 1:], both, both[:, ::-1]).T
    gains = x[at[:, 0], other] - x[at[:, 0], purer]
    gains[np.arange(len(at)), rich[at[:, 0], purer]] = -np.inf
    rich[at[:, 0], other] = gains.argmax(axis=1)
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
