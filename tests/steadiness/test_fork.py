"""Every public function and estimator gives a forked child what it gave the parent.

A library that has started OpenMP's threads hangs in the child, but only on data large enough for
it to use them. Calls are made from the names of their arguments, so new ones need no line here.
"""

import inspect
import multiprocessing
import pickle
import warnings
from collections.abc import Iterator

import numpy as np
import pytest
from matplotlib.figure import Figure

import graphmorph as gm
from tests.systems import linux_only

ROWS = 500
FURTHER = {
    "knn_graph": [{"metric": "cosine"}, {"approximate": True}],
    "dilate": [{"by": gm.Coherence(1)}, {"by": gm.Tangent(1)}, {"by": gm.Mercury(2)}],
    "closing": [{"by": gm.Oil(2)}, {"by": gm.Flow(1)}],
    "watershed": [{"viscosity": gm.Oil(2)}],
}


def arguments(name, columns):
    """A table of so many columns is also an image of that width."""
    table = np.random.default_rng(0).random((ROWS, columns))
    levels, cloud = (table * 5).astype(np.int64), np.resize(table, (ROWS, 3)) * (40, 40, 2)
    return {
        **dict.fromkeys(["f", "relief", "image", "values", "X", "positions"], table),
        **dict.fromkeys(["by", "radius", "distance", "area", "volume", "sigma", "spacing"], 2),
        **dict.fromkeys(["mask", "sources"], table > 0.5),
        **({"f": levels} if name == "semiflat" else {}),
        **({"by": gm.Oil(2, bands=3)} if name == "viscous" else {}),
        **({"mask": table} if name == "reconstruct" else {}),
        "points": cloud if "." in name else table,
        **({"positions": cloud} if name == "surface_graph" else {}),
        "marker": table / 2,
        **dict.fromkeys(["labels", "marks"], levels),
        "y": np.resize([0, -1, -1, 1, -1], ROWS),
        "h": 0.1,
        "shape": table.shape,
        "faces": np.arange(ROWS).reshape(-1, 4),
        "family": gm.opening,
        "operator": lambda above, level: above,
    }


def public(package=gm, prefix=""):
    for name in sorted(set(package.__all__) - {"io", "plot", "set_threads"}):
        value = getattr(package, name)
        if inspect.ismodule(value):
            yield from public(value, f"{name}.")
        elif inspect.isfunction(value) or hasattr(value, "fit") or value is gm.VectorOrder:
            yield prefix + name, value


def result_of(name, call, columns, further):
    known = arguments(name, columns)
    if hasattr(call, "fit"):
        model = call(**further).fit(known["X"], known["y"])
        return (getattr(model, "transform", None) or model.predict_proba)(known["X"] + 0.01)
    needed = [n for n, p in inspect.signature(call).parameters.items() if p.default is p.empty]
    needed += ["spacing"] * (name == "points.subsample")
    result = call(**{n: known[n] for n in needed if n != "settings"} | further)
    if isinstance(result, gm.Hierarchy):
        return result.saliency()
    if isinstance(result, gm.ComponentTree):
        return result.attribute("elongation")
    if isinstance(result, gm.Graph):
        return result.to_scipy().data
    return list(result) if isinstance(result, Iterator) else result


def everything(columns, folder):
    found = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name, call in public():
            for further in ({}, *FURTHER.get(name, ())):
                found[name, repr(further)] = pickle.dumps(result_of(name, call, columns, further))
    table = arguments("", columns)["X"]
    cloud = gm.io.Cloud(np.resize(table, (60_000, 3)).round(2))  # two of LAZ's chunks
    for ending, data in (("tif", table), ("zarr", table), ("npy", table), ("laz", cloud)):
        gm.io.write(folder / f"a.{ending}", data)
        back = gm.io.read(folder / f"a.{ending}")
        found[ending] = np.asarray(back.positions if data is cloud else back.values).tobytes()
    axes = Figure().add_subplot()
    gm.plot.values(table[:, 0], graph=gm.knn_graph(table), ax=axes)
    found["plot"] = axes.collections[-1].get_offsets().tobytes()
    return found


@linux_only
@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork:DeprecationWarning")
@pytest.mark.parametrize("columns", [3, 40])
def test_in_a_parent_and_then_in_its_forked_child(columns, tmp_path):
    with gm.set_threads(2):
        expected = everything(columns, tmp_path)
        with multiprocessing.get_context("fork").Pool(1) as child:
            found = child.apply_async(everything, (columns, tmp_path)).get(timeout=60)
    assert [name for name in expected if found[name] != expected[name]] == []
