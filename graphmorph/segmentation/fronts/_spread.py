"""From a few marked vertices to a label for each."""

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.graphs._graph import Graph
from graphmorph.runtime import Array, require_memory
from graphmorph.segmentation._seeds import seed_labels
from graphmorph.segmentation.fronts._eikonal import eikonal
from graphmorph.structures import Csr, Structure
from graphmorph.values import admit_single, keeps_coordinates

# Steps of the walk that relaxes the borders, as in FrontClassifier by default.
_RELAXATION = 30
# The race holds about so many numbers for each vertex and label.
_COPIES = 12
# A loop of this weight lets a vertex's degree be divided by, however weak its edges are.
_LEAST_DEGREE = 1e-100


@keeps_coordinates
def spread(marks: ArrayLike, *, graph: Graph | None = None, probabilities: bool = False) -> Array:
    """Give each vertex one of the labels of a few marked ones, so that borders cut weak edges.

    Each label sends a front along the weights, as `eikonal` does for p = 1, and sets up a
    potential: the harmonic one if all labels come as strokes or patches, and else that of Poisson
    learning. A vertex's label comes from both, and the borders then relax towards the thinnest cut
    nearby. `learn.FrontClassifier` runs the same race on a graph that it builds itself.

    It takes a few hundred passes over the edges for each label. So on a large picture, spread on
    a `region_graph`. The unit of the weights does not matter, and lengths play no part.

    Parameters
    ----------
    marks : array_like of int or bool
        Non-zero labels, which are kept, or a mask, whose components are numbered from 1.
        A vertex that is 0 or missing is unmarked.
    graph : Graph, optional
        By default the plain grid. `Graph.weighted_by` makes it follow a picture.
    probabilities : bool
        Give the probability of each label instead. They rank vertices by doubt, and are not
        calibrated.

    Returns
    -------
    ndarray
        Integers in the graph's shape, 0 where no path of positive weights leads to a mark.
        Probabilities have one more axis, for the labels in ascending order, and are all 0 there.

    See Also
    --------
    watershed : Quicker, for many markers. One gap in a contour lets a flood through.
    Graph.union : Adds edges between far vertices that are alike.

    References
    ----------
    Grady, "Random walks for image segmentation", 2006.

    Calder, Cook, Thorpe and Slepčev, "Poisson learning: graph based semi-supervised learning at
    very low label rates", ICML 2020.

    Examples
    --------
    >>> graph = gm.grid_graph(8).weighted_by([0, 1, 0, 1, 0, 9, 8, 9])
    >>> gm.spread([7, 0, 0, 0, 0, 3, 0, 0], graph=graph).tolist()
    [7, 7, 7, 7, 7, 3, 3, 3]
    """
    values, channel = admit_single("marks", marks, graph)
    structure = values.structure
    seeds = seed_labels("marks", marks, structure, channel.present)
    seeds = values.outward(seeds, seeds.dtype).reshape(-1)
    labels = np.unique(seeds[seeds != 0])
    if not labels.size:
        raise ValueError("marks has no label: each vertex is 0 or missing; mark at least one")
    work = f"spreading {labels.size:,} labels on {seeds.size:,} vertices"
    require_memory(8 * _COPIES * labels.size * seeds.size, work, "use a region_graph, or watershed")
    shares = _shares(structure, (seeds[:, None] == labels).astype(float))
    if probabilities:
        return shares.reshape(*structure.shape, labels.size)
    return (labels[shares.argmax(axis=1)] * shares.any(axis=1)).reshape(structure.shape)


def _shares(structure: Structure, votes: Array) -> Array:
    """The probabilities, with rows in the user's order."""
    from scipy import sparse

    from graphmorph.segmentation.fronts._potentials import harmonic, potentials
    from graphmorph.segmentation.fronts._race import probabilities_of

    csr = structure.as_csr()
    weights = csr.weights / (csr.weights.max(initial=0) or 1)
    graph = Graph._of(Csr((len(votes),), weights, csr.lengths, csr.order, csr.starts, csr.targets))
    times = eikonal(votes, p=1, graph=graph)
    if votes.shape[1] == 1:
        return (times < np.inf).astype(float)
    rest = sparse.eye_array(len(votes), format="csr")
    matrix = csr.matrix(weights)
    # A harmonic function is flat but for a spike at each lone mark. Poisson learning mends that,
    # and leans towards classes of equal size. Strokes make no spikes, and do better without it.
    touching = np.count_nonzero(votes * (matrix @ votes), axis=0)
    field_of = harmonic if (2 * touching > votes.sum(axis=0)).all() else potentials
    matrix = matrix + _LEAST_DEGREE * rest
    # A walk that never rests would keep the two colours of a chessboard apart.
    walk = (sparse.diags_array(1 / matrix.sum(axis=1)) @ matrix + rest) / 2
    return probabilities_of(votes, times, field_of(matrix, votes), matrix, walk, _RELAXATION)
