"""Generated landscapes, 200 m square, whose ground is known."""

import numpy as np

SIDE = 200


def scan(landscape, density=1.0, seed=0):
    """Points at random places, and which of them hit the ground."""
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(0, SIDE, (2, int(density * SIDE**2)))
    earth, cover = landscape(x, y, rng)
    z = np.maximum(earth, cover) + rng.normal(0, 0.04, x.size)
    return np.column_stack([x, y, z]), cover <= earth


def box(x, y, west, south, width, depth):
    return (x > west) & (x < west + width) & (y > south) & (y < south + depth)


def trees(earth, rng, share):
    hit = rng.random(earth.size) < share
    return np.where(hit, earth + rng.uniform(1.5, 18, earth.size), -np.inf)


def town(x, y, rng):
    """A hall of 55 x 70 m, a block with a yard, gabled houses, a shed and cars, on a slope."""
    earth = 0.03 * x + np.sin(y / 30)
    cover = trees(earth, rng, 0.03)
    cover[box(x, y, 15, 15, 55, 70)] = 10
    cover[box(x, y, 100, 20, 60, 60) & ~box(x, y, 118, 38, 24, 24)] = 22
    cover[box(x, y, 170, 100, 20, 25)] = 9
    for west in range(10, 160, 25):
        house = box(x, y, west, 120, 12, 16)
        cover[house] = 0.03 * west + 9 - 0.7 * np.abs(x[house] - west - 6)
        car = box(x, y, west, 160, 4.5, 2)
        cover[car] = earth[car] + 1.5
    return earth, cover


def bridge(x, y, rng):
    """A road on an embankment, which crosses a gap of 50 m on a deck 12 m wide."""
    across, along = np.abs(y - 100), np.abs(x - 100)
    road = np.clip(7 - 0.08 * (along - 30), 0, 7)
    earth = np.clip(np.minimum(road - 0.6 * (across - 6).clip(0), 1.5 * (along - 25)), 0, None)
    return earth, np.where((across < 6) & (along < 29), 7.0, trees(earth, rng, 0.03))


def quarry(x, y, rng):
    """Benches 10 m high with winding faces of 70°, on both sides of a spur."""
    inward = np.abs(y - 100) + 12 * np.sin(x / 14) + 0.25 * x
    benches = sum(np.clip(2.75 * (edge - inward), 0, 10) for edge in (40, 58, 76, 100))
    earth = benches + 0.02 * x
    return earth, trees(earth, rng, 0.04)


def ridges(x, y, rng):
    """Sharp crests with flanks of 35°."""
    earth = 0.7 * np.abs((x + 0.4 * y) % 60 - 30) + 0.1 * y
    return earth, trees(earth, rng, 0.1)


def forest(x, y, rng):
    """Hills under a canopy that stops four pulses in five."""
    earth = 0.3 * x + 6 * np.sin(x / 25) * np.cos(y / 20)
    return earth, trees(earth, rng, 0.8)


def rail_yard(x, y, rng):
    """Long roofs over platforms, and trains between them."""
    earth, lane = 0.005 * y, (x + 0.3 * y) % 22
    cover = np.select([lane < 11, (lane > 13) & (lane < 16)], [earth + 6, earth + 4], -np.inf)
    return earth, np.where(np.abs(y - 100) < 80, cover, -np.inf)


LANDSCAPES = [town, bridge, quarry, ridges, forest, rail_yard]
