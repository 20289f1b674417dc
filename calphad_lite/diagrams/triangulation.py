"""Which points of a plane lie next to each other."""

from itertools import combinations

from calphad_lite.thermo.units import Floats


def adjacent_pairs(points: Floats) -> list[tuple[int, int]]:
    """The edges of Delaunay's triangulation, in order and each with its lower index first."""
    from scipy.spatial import Delaunay

    # The points are joggled, since all may lie in one line.
    facets = Delaunay(points, qhull_options="QJ").simplices.tolist() if len(points) > 3 else [range(len(points))]
    return sorted({pair for facet in facets for pair in combinations(sorted(facet), 2)})
