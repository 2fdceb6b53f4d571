"""Work that reaches every threaded kernel, for tests that run it under other conditions."""

import hashlib

import numpy as np

import graphmorph as gm


def digest(_=None):
    rng = np.random.default_rng(0)
    f, points = rng.random((400, 501), np.float32), rng.random((21_000, 2))
    grid, cloud, line = gm.grid_graph(f.shape), gm.knn_graph(points, 5), f.ravel()[:21_000]
    results = [
        *(
            gm.dilate(f, gm.Flow(3), graph=on)
            for on in (grid, grid.weighted_by(f), gm.patch_graph(f, 3, k=2))
        ),
        gm.dilate(f, gm.Flow(1, p=3)),
        gm.closing(f, gm.Oil(4)),
        gm.dilate(f, gm.Coherence(1)),
        gm.closing(f, gm.Tangent(3)),
        gm.distance(f > 0.99),
        gm.watershed(f),
        gm.dilate(line, gm.Flow(2), graph=cloud),
        gm.opening(line, gm.Oil(0.01), graph=cloud),
    ]
    return [hashlib.sha256(result.tobytes()).hexdigest() for result in results]
