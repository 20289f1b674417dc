"""Choosing each phase's sample constitutions, once for a system."""

from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from itertools import chain, combinations, permutations, product
from math import factorial, prod

import numpy as np

from calphad_lite.models.arrays import AnyArray
from calphad_lite.models.flat import MOST_VACANT, ZERO, FlatModel
from calphad_lite.solver.samples import SPAN, Samples, enter_samples
from calphad_lite.solver.tolerances import FLOOR
from calphad_lite.thermo.units import Floats, Ints

Sizes = tuple[int, ...]  # how many constituents each sublattice has
Groups = tuple[tuple[int, ...], ...]  # of sublattices
Places = tuple[tuple[int, int], ...]  # sublattices, each with a place in it

_MOST_END_MEMBERS = 3000
_LINE, _DILUTE = 100, np.logspace(-9, -3.5, 8)  # samples of one degree of freedom, and those at each of its ends
_DENSITY, _MOST_INSIDE = 100, 2500  # samples inside: so many times the square of the freedom, and at most
_ON_EDGE, _MOST_ON_EDGES = (3, 30), 8000  # the least and the most on one edge, and the most on all
_DISORDERED = 8  # one sample on the edges of the disordered state for so many inside
_ON_FACES = 4  # one in so many of those inside has only two constituents on each sublattice
_JITTER = 0.1  # of the step along an edge, so that no two mixtures cost the same
_MOST_CORNERS = 500  # end members whose edges are looked for
_SPREADS = (0.15, 0.4, 1.0)  # of Dirichlet's distribution, from dilute to well mixed
_ROUNDING, _SAME_ENERGY = 1e-12, 1e-8  # of a fraction or a charge; J per formula unit
_MOST_IONIC_ENDS = 300  # of each sign, whose pairs are tried for neutral corners
_EMPTY = 0.6  # the share of samples with no interstitials, which cost so much that few others lie low
_MOST_SYMMETRIES = 48
_SCOUTS = 32  # beside the end members


def sample(model: FlatModel, registers: Floats) -> Samples:
    """`registers` holds the coefficients at any one T and P."""
    return tabulate(model, registers, (_constitutions(model, phase, registers) for phase in model.phases))


def tabulate(model: FlatModel, registers: Floats, chosen: Iterable[tuple[Floats, int]]) -> Samples:
    """From each phase's y[sample, constituent], and how many of those must be taken to have all corners."""
    spans, constitutions = np.zeros(len(model.phases), SPAN), list(chosen)
    spans["count"] = counts = np.array([len(y) for y, _ in constitutions])
    spans["scouts"] = np.minimum([corners + _SCOUTS for _, corners in constitutions], counts)
    spans["pure"] = model.phases["ideal"] & ~model.phases["charged"] & (counts == model.phases["constituents"])
    sizes = counts * model.phases["constituents"]
    spans["first"], spans["roots"] = np.cumsum(counts) - counts, np.cumsum(sizes) - sizes
    of_F = [model.outputs[phase["first_output"] + 3] if phase["sums"] else ZERO for phase in model.phases]  # F_P
    spans["feels_pressure"] = np.maximum.reduceat(model.terms["dP"], model.phases["first_term"]) + of_F != ZERO
    x, ranges = np.zeros((len(model.formulas), counts.sum())), np.zeros((len(spans), len(model.formulas), 2))
    roots, places = np.empty(sizes.sum()), np.empty(sizes.sum(), np.float32)
    samples = Samples(spans, x, ranges, np.zeros(counts.sum()), np.zeros(counts.sum()), roots, places)
    for p, (y, _) in enumerate(constitutions):
        span = slice(spans["roots"][p], spans["roots"][p] + y.size)
        own = np.maximum(y.T, FLOOR, out=roots[span].reshape(y.shape[::-1]))
        places[span].reshape(y.shape)[:] = np.sqrt(own, out=own).T
        enter_samples(model, samples, registers, p, np.log(own))
    return samples


def _constituents(model: FlatModel, phase: AnyArray) -> AnyArray:
    return model.constituents[phase["first_constituent"] :][: phase["constituents"]]


def _constitutions(model: FlatModel, phase: AnyArray, registers: Floats) -> tuple[Floats, int]:
    """[sample, constituent]: all end members, then points inside, and points on the edges."""
    constituents = _constituents(model, phase)
    sizes = tuple(np.bincount(constituents["sublattice"]).tolist())
    freedom = len(constituents) - len(sizes)
    y = _end_members(sizes)
    corners = len(y)
    if freedom == 1:
        y = np.vstack([y, _line(y[0], y[1])])
    elif freedom > 1 and not phase["ideal"]:  # an ideal phase has a single minimum, found from anywhere
        alike = _alike_sublattices(model, phase)
        y = _without_equivalents(
            _scattered(sizes, alike, _vacancies(model, phase)), _symmetries(model, phase, alike, registers)
        )
    if phase["charged"]:
        y = _neutral(y, constituents["charge"], np.random.default_rng(0))
    if constituents["vacant"].any():
        return np.asarray(y := y[y @ constituents["vacant"] <= MOST_VACANT]), len(y)
    return y, len(y) if phase["charged"] else corners


@lru_cache(maxsize=64)  # phases often have the same shape, in one system and from one to the next
def _scattered(sizes: Sizes, alike: Groups, vacancies: Places) -> Floats:
    random, corners = np.random.default_rng(0), _end_members(sizes)
    count = min(_DENSITY * (sum(sizes) - len(sizes)) ** 2, _MOST_INSIDE)
    parts = [corners, _interior(sizes, alike, vacancies, count, random), _edges(corners, count // 2, random)]
    if alike:  # the edges of the disordered phase run through the inside of the ordered one
        leaders = [next((group[0] for group in alike if s in group), s) for s in range(len(sizes))]
        kept = sorted(set(leaders))
        edges = _edges(_end_members(tuple(sizes[s] for s in kept)), count // _DISORDERED, random)
        by_sublattice = np.split(edges, np.cumsum([sizes[s] for s in kept])[:-1], axis=1)
        parts.append(np.hstack([by_sublattice[kept.index(leader)] for leader in leaders]))
    return np.asfortranarray(np.vstack(parts))  # as the table holds them


@lru_cache(maxsize=256)
def _end_members(sizes: Sizes) -> Floats:
    if prod(sizes) <= _MOST_END_MEMBERS:
        choices = np.indices(sizes).reshape(len(sizes), -1).T
    else:
        random, alike = np.random.default_rng(0), np.minimum.outer(np.arange(max(sizes)), np.array(sizes) - 1)
        choices = np.unique(np.vstack([alike, random.integers(sizes, size=(_MOST_END_MEMBERS, len(sizes)))]), axis=0)
    return np.hstack([np.eye(size)[column] for size, column in zip(sizes, choices.T, strict=True)])


def _line(one: Floats, other: Floats) -> Floats:
    near = np.concatenate([_DILUTE, np.sin(np.linspace(0, np.pi / 4, _LINE // 2)[2:]) ** 2])[:, None]
    return np.vstack([(1 - near) * one + near * other, ((1 - near) * other + near * one)[:-1]])


def _edges(end_members: Floats, count: int, random: np.random.Generator) -> Floats:
    """Points between end members that differ on one sublattice. In an alloy of many elements, a well that no other
    sample shows often lies on such an edge, so each gets several even if that passes the count.
    """
    chosen = end_members[random.permutation(len(end_members))[:_MOST_CORNERS]]
    one, other = np.nonzero(chosen @ chosen.T == chosen[0].sum() - 1)
    one, other = one[one < other], other[one < other]
    each = int(np.clip(count // max(len(one), 1), *_ON_EDGE))
    starts, ends = (chosen[corners[: _MOST_ON_EDGES // each]] for corners in (one, other))
    steps = np.arange(1, each + 1)[:, None, None] + _JITTER * random.uniform(-1, 1, (each, len(starts), 1))
    # Those of one edge stand together, as they are often wanted together.
    points = np.sin(np.pi / 2 * steps.swapaxes(0, 1) / (each + 1)) ** 2 * (ends - starts)[:, None]
    points += starts[:, None]
    return np.asarray(points.reshape(-1, chosen.shape[1]))


def _alike_sublattices(model: FlatModel, phase: AnyArray) -> Groups:
    """Groups of sublattices with the same constituents, among which atoms may order."""
    constituents = _constituents(model, phase)
    formulas = model.stoichiometry[phase["first_constituent"] :][: phase["constituents"]]
    groups = defaultdict(list)
    for sublattice in range(phase["sublattices"]):
        groups[formulas[constituents["sublattice"] == sublattice].tobytes()].append(sublattice)
    return tuple(tuple(group) for group in groups.values() if len(group) > 1)


def _vacancies(model: FlatModel, phase: AnyArray) -> Places:
    """Those of the interstitial sublattices."""
    constituents = _constituents(model, phase)
    is_empty = ~model.stoichiometry[phase["first_constituent"] :][: phase["constituents"]].any(axis=1)
    is_empty &= (constituents["vacant"] == 0) & ~phase["charged"]
    sublattices = constituents["sublattice"].tolist()
    return tuple((sublattices[i], int(i) - sublattices.index(sublattices[i])) for i in np.flatnonzero(is_empty))


def _interior(sizes: Sizes, alike: Groups, vacancies: Places, count: int, random: np.random.Generator) -> Floats:
    """Random points, from well mixed to dilute. Alike sublattices often share their fractions, as in real ordering."""
    fractions = [np.roll(_mixtures(size), -s, axis=0)[:count] for s, size in enumerate(sizes)]
    for sublattice, vacancy in vacancies:
        fractions[sublattice][random.random(count) < _EMPTY] = np.eye(sizes[sublattice])[vacancy]
    # Where all other constituents cost much, no draw of many comes near such a face.
    if max(sizes) > 2 and sum(size > 1 for size in sizes) > 1:
        for own in (own[_ON_FACES - 1 :: _ON_FACES] for own in fractions if own.shape[1] > 1):
            own[:] = _pairs(len(own), own.shape[1], random)
    for group in alike:
        kinds = random.integers(random.choice([1, 2, 2, 2, len(group)], size=count), size=(len(group), count))
        for (k, one), (m, other) in combinations(enumerate(group), 2):
            fractions[other][kinds[k] == kinds[m]] = fractions[one][kinds[k] == kinds[m]]
    return np.hstack(fractions)


def _pairs(count: int, size: int, random: np.random.Generator) -> Floats:
    """Fractions of one sublattice, each with two constituents."""
    one = random.integers(size, size=count)
    other = (one + random.integers(1, size, count)) % size
    shares = np.sin(random.uniform(0, np.pi / 2, (count, 1))) ** 2
    return np.asarray(shares * np.eye(size)[one] + (1 - shares) * np.eye(size)[other])


@lru_cache(maxsize=32)
def _mixtures(size: int) -> Floats:
    """Random fractions of one sublattice. Drawing them is slow, so all phases share them."""
    random = np.random.default_rng(size)
    weights = random.gamma(random.choice(_SPREADS, size=(_MOST_INSIDE, 1)), size=(_MOST_INSIDE, size)) + _ROUNDING
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _symmetries(model: FlatModel, phase: AnyArray, alike: Groups, registers: Floats) -> Ints:
    """[symmetry, constituent]: the exchanges of alike sublattices that change neither energy nor composition."""
    sublattices = _constituents(model, phase)["sublattice"]
    if not alike or phase["charged"] or prod(factorial(len(group)) for group in alike) > _MOST_SYMMETRIES:
        return np.arange(len(sublattices))[None]
    orders = []
    for exchange in product(*map(permutations, alike)):
        sources = dict(zip(chain(*alike), chain(*exchange), strict=True))
        orders.append(
            np.hstack([np.flatnonzero(sublattices == sources.get(s, s)) for s in range(phase["sublattices"])])
        )
    y = np.random.default_rng(0).random(len(sublattices)) + 0.2  # no trace, which could hide a term
    y /= np.bincount(sublattices, y)[sublattices]
    totals = _totals(model, phase, y[np.array(orders).T], registers)
    return np.array(orders)[np.isclose(totals, totals[:, :1], rtol=_ROUNDING, atol=_SAME_ENERGY).all(axis=0)]


def _totals(model: FlatModel, phase: AnyArray, y: Floats, registers: Floats) -> Floats:
    """[total, sample], from y[constituent, sample]: the moles of each element, the energy without F, and each u."""
    constituents, terms = _constituents(model, phase), model.terms[phase["first_term"] : phase["last_term"]]
    z = np.vstack([y, np.zeros((phase["variables"] - len(y), y.shape[1]))])
    np.add.at(z, constituents["average"], constituents["share"][:, None] * y)
    values, degrees = np.where(terms["log"][:, None] >= 0, np.log(y)[terms["log"]], 1.0), terms["last"] - terms["first"]
    for k in range(degrees.max()):
        values[degrees > k] *= z[model.factors[terms["first"][degrees > k] + k]]
    totals = np.arange(len(model.formulas) + 1 + phase["sums"])[:, None]
    return np.asarray(np.where(terms["total"] == totals, registers[terms["value"]], 0.0) @ values)


def _without_equivalents(y: Floats, symmetries: Ints) -> Floats:
    """One variant of each ordered state is enough: the samples cover it more closely, and it is found only once."""
    if len(symmetries) == 1:
        return y
    score = np.sqrt(np.arange(y.shape[1]) + 2.0) * np.arange(y.shape[1])
    best = np.argmax(y @ score[np.argsort(symmetries, axis=1)].T, axis=1)
    y = np.take_along_axis(y, symmetries[best], axis=1)
    keys = (y * np.random.default_rng(0).random(y.shape[1])).sum(axis=1)
    return np.asarray(y[np.sort(np.unique(keys, return_index=True)[1])])


def _neutral(y: Floats, charges: Floats, random: np.random.Generator) -> Floats:
    """Neutral mixtures of positive and negative points: all pairs of end members, and random pairs of the rest."""
    charge = y @ charges
    charge[abs(charge) < _ROUNDING] = 0
    positive, negative = np.flatnonzero(charge > 0), np.flatnonzero(charge < 0)
    corners = y[charge == 0]
    if not (len(positive) and len(negative)):
        return np.asarray(corners)

    def mixtures(plus: AnyArray, minus: AnyArray) -> Floats:
        span = (charge[plus] - charge[minus])[:, None]
        return np.asarray((charge[plus, None] * y[minus] - charge[minus, None] * y[plus]) / span)

    pure = np.asarray(np.isin(y, (0, 1)).all(axis=1))
    pairs = np.array(
        list(product(positive[pure[positive]][:_MOST_IONIC_ENDS], negative[pure[negative]][:_MOST_IONIC_ENDS]))
    )
    adjacent = (y[pairs[:, 0]] * y[pairs[:, 1]]).sum(axis=1) >= y[0].sum() - 1
    corners = np.vstack([corners, mixtures(*pairs[adjacent].T)])
    if pure.all():
        return corners
    count = len(y) // 2
    ends = random.integers(len(corners), size=(3, count))
    between = np.einsum("sk,ksi->si", random.dirichlet([_SPREADS[1]] * 3, size=count), corners[ends])
    return np.vstack([corners, between, mixtures(random.choice(positive, count), random.choice(negative, count))])
