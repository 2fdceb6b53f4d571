"""A weighted fit of heights over a patch's own plane, by a polynomial of degree 2.

A patch is worked on in float32, with its centre at 0 and its radius as the unit.
"""

from typing import Any, NamedTuple

import numpy as np

from graphmorph.kernels.linear._dense import cholesky, solve
from graphmorph.kernels.surfaces._axes import least_axis
from graphmorph.runtime._jit import inline, summing
from graphmorph.runtime._types import Array

TERMS = 6
F = np.float32


class Quadric(NamedTuple):
    frame: Array  # the origin, two axes in the plane, and its normal
    terms: Array  # the factors of 1, u, v, u², uv and v²
    gram: Array


def new_quadric() -> Quadric:
    return Quadric(np.empty((4, 3), F), np.empty(TERMS), np.empty((TERMS, TERMS)))


@inline
def fit_plane(places: Array, weights: Array, frame: Array) -> None:
    total, x, y, z, xx, xy, xz, yy, yz, zz = _spread(places[0], places[1], places[2], weights)
    s = 1 / np.float64(total)
    x, y, z = s * x, s * y, s * z
    xx, yy, zz = s * xx - x * x, s * yy - y * y, s * zz - z * z
    a, b, c = least_axis(xx, s * xy - x * y, s * xz - x * z, yy, s * yz - y * z, zz)
    # Two axes across the normal, without a division by zero (Duff and others, 2017).
    sign = 1.0 if c >= 0 else -1.0
    t = -1 / (sign + c)
    frame[0, 0], frame[0, 1], frame[0, 2] = x, y, z
    frame[1, 0], frame[1, 1], frame[1, 2] = 1 + sign * a * a * t, sign * a * b * t, -sign * a
    frame[2, 0], frame[2, 1], frame[2, 2] = a * b * t, sign + b * b * t, -b
    frame[3, 0], frame[3, 1], frame[3, 2] = a, b, c


@inline
def into_frame(frame: Array, places: Array, local: Array) -> None:
    for axis in range(3):
        a, b, c = frame[axis + 1, 0], frame[axis + 1, 1], frame[axis + 1, 2]
        origin, line = a * frame[0, 0] + b * frame[0, 1] + c * frame[0, 2], local[axis]
        for j in range(line.size):
            line[j] = a * places[0, j] + b * places[1, j] + c * places[2, j] - origin


@inline
def factor_terms(local: Array, weights: Array, gram: Array) -> None:
    """Prepare `fit_heights` for these places and weights."""
    one, u, v, uu, uv, vv, uuu, uuv, uvv, vvv, u4, u3v, u2v2, uv3, v4 = _powers(
        local[0], local[1], weights
    )
    gram[0, 0], gram[1, 0], gram[1, 1], gram[2, 0], gram[2, 1], gram[2, 2] = one, u, uu, v, uv, vv
    gram[3, 0], gram[3, 1], gram[3, 2], gram[3, 3] = uu, uuu, uuv, u4
    gram[4, 0], gram[4, 1], gram[4, 2], gram[4, 3], gram[4, 4] = uv, uuv, uvv, u3v, u2v2
    gram[5, 0], gram[5, 1], gram[5, 2], gram[5, 3] = vv, uvv, vvv, u2v2
    gram[5, 4], gram[5, 5] = uv3, v4
    cholesky(gram, TERMS, 1e-5 * one)


@inline
def fit_heights(local: Array, heights: Array, weights: Array, quadric: Quadric) -> None:
    t = quadric.terms
    t[0], t[1], t[2], t[3], t[4], t[5] = _products(local[0], local[1], heights, weights)
    solve(quadric.gram, TERMS, t)


@inline
def offsets_from(terms: Array, local: Array, offsets: Array) -> None:
    """The signed distance of each place from the surface, to first order."""
    t = _singles(terms)
    for j in range(offsets.size):
        u, v = local[0, j], local[1, j]
        height = t[0] + u * (t[1] + t[3] * u + t[4] * v) + v * (t[2] + t[5] * v)
        offsets[j] = (local[2, j] - height) * _normal(t, u, v)[2]


@inline
def normals_at(quadric: Quadric, local: Array, normals: Array) -> None:
    """The surface's unit normals under the places, in the cloud's axes."""
    t, f = _singles(quadric.terms), quadric.frame
    x, y, z = (f[1, 0], f[2, 0], f[3, 0]), (f[1, 1], f[2, 1], f[3, 1]), (f[1, 2], f[2, 2], f[3, 2])
    for j in range(local.shape[1]):
        a, b, c = _normal(t, local[0, j], local[1, j])
        normals[0, j] = a * x[0] + b * x[1] + c * x[2]
        normals[1, j] = a * y[0] + b * y[1] + c * y[2]
        normals[2, j] = a * z[0] + b * z[1] + c * z[2]


@summing
def moments(values: Array, weights: Array) -> tuple[float, float, float]:
    """The number of points that the weights are worth, and the mean square and fourth power."""
    total = squared = second = fourth = F(0)
    for j in range(values.size):
        w, square = weights[j], values[j] * values[j]
        total += w
        squared += w * w
        second += w * square
        fourth += w * square * square
    scale = 1 / (np.float64(total) + 1e-30)
    return total / (scale * squared + 1e-30), scale * second, scale * fourth


@inline
def _singles(t: Array) -> Any:
    return F(t[0]), F(t[1]), F(t[2]), F(t[3]), F(t[4]), F(t[5])


@inline
def _normal(t: Any, u: Any, v: Any) -> Any:
    a, b = t[1] + F(2) * t[3] * u + t[4] * v, t[2] + t[4] * u + F(2) * t[5] * v
    c = F(1) / np.sqrt(F(1) + a * a + b * b)
    return -a * c, -b * c, c


@summing
def _spread(xs: Array, ys: Array, zs: Array, weights: Array) -> Any:
    one = x = y = z = xx = xy = xz = yy = yz = zz = F(0)
    for j in range(weights.size):
        w, a, b, c = weights[j], xs[j], ys[j], zs[j]
        wa, wb, wc = w * a, w * b, w * c
        one, x, y, z = one + w, x + wa, y + wb, z + wc
        xx, xy, xz = xx + wa * a, xy + wa * b, xz + wa * c
        yy, yz, zz = yy + wb * b, yz + wb * c, zz + wc * c
    return one, x, y, z, xx, xy, xz, yy, yz, zz


@summing
def _powers(us: Array, vs: Array, weights: Array) -> Any:
    one = u = v = uu = uv = vv = uuu = uuv = uvv = vvv = u4 = u3v = u2v2 = uv3 = v4 = F(0)
    for j in range(weights.size):
        w, a, b = weights[j], us[j], vs[j]
        wa, wb, aa, ab, bb = w * a, w * b, a * a, a * b, b * b
        waa, wbb = wa * a, wb * b
        one, u, v, uu, uv, vv = one + w, u + wa, v + wb, uu + waa, uv + wa * b, vv + wbb
        uuu, uuv, uvv, vvv = uuu + waa * a, uuv + waa * b, uvv + wbb * a, vvv + wbb * b
        u4, u3v, u2v2 = u4 + waa * aa, u3v + waa * ab, u2v2 + waa * bb
        uv3, v4 = uv3 + wbb * ab, v4 + wbb * bb
    return one, u, v, uu, uv, vv, uuu, uuv, uvv, vvv, u4, u3v, u2v2, uv3, v4


@summing
def _products(us: Array, vs: Array, heights: Array, weights: Array) -> Any:
    one = u = v = uu = uv = vv = F(0)
    for j in range(weights.size):
        h, a, b = weights[j] * heights[j], us[j], vs[j]
        ha, hb = h * a, h * b
        one, u, v, uu, uv, vv = one + h, u + ha, v + hb, uu + ha * a, uv + ha * b, vv + hb * b
    return one, u, v, uu, uv, vv
