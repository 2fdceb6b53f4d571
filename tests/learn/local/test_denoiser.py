import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import datasets
from sklearn.decomposition import PCA
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from graphmorph.learn import ManifoldDenoiser


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def plane(rng, n=500, width=20):
    return rng.normal(size=(n, 2)) @ rng.normal(size=(2, width))


@pytest.mark.parametrize("options", [{"noise": 3}, {}, {"metric": "cosine"}])
def test_it_beats_principal_components_on_fitted_and_new_rows(rng, options):
    clean = rng.permutation(datasets.load_digits().data)[:1000]
    noisy = clean + rng.normal(0, 3, clean.shape)
    model = ManifoldDenoiser(**options).fit(noisy[:800])
    assert_allclose(model.noise_, 3, rtol=0.05)
    peers = [PCA(rank).fit(noisy[:800]) for rank in range(10, 40, 3)]
    for rows in (slice(800), slice(800, None)):
        best = min(rms(p.inverse_transform(p.transform(noisy[rows])) - clean[rows]) for p in peers)
        assert rms(model.transform(noisy[rows]) - clean[rows]) < 0.8 * best


@pytest.mark.parametrize("shape", [(500, 20), (60, 300)])
@pytest.mark.parametrize("levels", ["equal", "by spread", "own"])
def test_the_noise_of_each_column_is_found_and_removed(rng, shape, levels):
    clean = plane(rng, *shape) * (1 if levels == "equal" else np.geomspace(1e-3, 1e3, shape[1]))
    shares = rng.uniform(0.1, 0.9, shape[1]) if levels == "own" else 0.5
    noise = 0.5 if levels == "equal" else shares * clean.std(axis=0)
    noisy = clean + noise * rng.normal(size=shape)
    for model in (ManifoldDenoiser(), ManifoldDenoiser(noise)):
        assert rms((model.fit_transform(noisy + 1e4) - 1e4 - clean) / noise) < 0.5
        assert rms(np.log(model.noise_ / noise)) < 0.15


@pytest.mark.parametrize("n", [600, 12_000])
def test_a_ring_gets_thin_however_densely_it_is_sampled(rng, n):
    ring = np.exp(2j * np.pi * rng.random(n)).view(float).reshape(n, 2)
    radii = np.hypot(*ManifoldDenoiser().fit_transform(ring + rng.normal(0, 0.08, (n, 2))).T)
    assert rms(radii - 1) < 0.04


def test_faint_noise_costs_a_new_row_of_a_wide_table_nothing(rng):
    clean = rng.normal(size=(70, 200))
    noisy = clean + rng.normal(0, 0.01, clean.shape)
    assert rms(ManifoldDenoiser(0.01).fit(noisy[:50]).transform(noisy[50:]) - clean[50:]) < 0.0105


@pytest.mark.parametrize("load", [datasets.load_iris, datasets.load_wine, datasets.load_digits])
def test_a_classifier_on_clean_data_is_not_harmed(load):
    X, y = (part[:600] for part in load(return_X_y=True))
    first = [StandardScaler()] * (load is datasets.load_wine)
    plain, denoised = (
        cross_val_score(make_pipeline(*first, *step, KNeighborsClassifier()), X, y, cv=3).mean()
        for step in ([], [ManifoldDenoiser()])
    )
    assert denoised > plain - 0.01


@pytest.mark.parametrize("informative", [5, 8])
def test_thin_clusters_that_overlap_are_not_taken_for_noise(informative):
    options = {"n_informative": informative, "n_redundant": 0, "n_classes": 3, "random_state": 7}
    X = datasets.make_classification(1000, 10, **options)[0]
    assert not ManifoldDenoiser().fit(X).noise_.any()


def test_round_clusters_are_noise(rng):
    table = rng.normal(0, 5, (4, 10)).repeat(200, axis=0) + rng.normal(size=(800, 10))
    assert_allclose(ManifoldDenoiser().fit(table).noise_, 1, rtol=0.1)


def test_the_end_of_a_spectrum_that_does_not_level_off_is_no_floor(rng):
    axes = np.linalg.qr(rng.normal(size=(30, 30)))[0]
    table = rng.normal(size=(5000, 30)) * np.sqrt(np.r_[0.3, np.linspace(0.7, 1.5, 29)]) @ axes
    assert not ManifoldDenoiser().fit(table).noise_.any()


def test_a_series_of_levels_is_matched_by_name(rng):
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame(plane(rng, 40, 3), columns=list("abc"))
    levels = pd.Series({"c": 0.3, "a": 0.1, "b": 0})
    assert ManifoldDenoiser(levels).fit(frame).noise_.tolist() == [0.1, 0, 0.3]
    with pytest.raises(ValueError, match="no entry for the column 'a'"):
        ManifoldDenoiser(levels.drop("a")).fit(frame)


def test_tables_in_which_no_noise_shows_stay_exactly(rng):
    unrelated = rng.normal(size=(500, 5))
    for table in (plane(rng), unrelated, unrelated * [1, 1e2, 1e4, 1e6, 1e8], unrelated[:7], [[1]]):
        assert_array_equal(ManifoldDenoiser().fit_transform(table), table)


def test_constant_bool_and_spared_columns_stay_exactly(rng):
    noisy = plane(rng) + rng.normal(0, 0.5, (500, 20))
    table = np.column_stack([np.full(500, 0.1), noisy[:, 0] > 0, noisy])
    model = ManifoldDenoiser(np.r_[0.5, 0.5, 0, [0.5] * 19])
    changed = (model.fit_transform(table) != table).any(axis=0)
    assert changed.tolist() == (model.noise_ > 0).tolist() == [False] * 3 + [True] * 19
    assert_allclose(ManifoldDenoiser().fit(table).noise_, [0, 0] + [0.5] * 20, rtol=0.1)


def test_noise_that_is_overstated_is_still_removed(rng):
    clean = plane(rng)
    noisy = clean + rng.normal(0, 0.2, clean.shape)
    assert rms(ManifoldDenoiser(0.4).fit_transform(noisy) - clean) < 0.12


def test_cells_move_no_further_than_the_noise_that_is_claimed():
    clean = datasets.load_digits().data[:800]
    noise = 0.2 * clean.std(axis=0) + 1e-9
    assert rms((ManifoldDenoiser(noise).fit_transform(clean) - clean) / noise) < 1


def test_noise_that_hides_everything_leaves_about_the_means(rng):
    table = rng.normal(3, 1, (200, 4))
    assert rms(ManifoldDenoiser(1e100).fit_transform(table) - 3) < 0.5


@pytest.mark.parametrize(
    ("noise", "cell", "error", "message"),
    [
        (-1, 0, ValueError, "at least 0"),
        (np.nan, 0, ValueError, "finite"),
        ([1, 2, 3], 0, ValueError, "2 columns"),
        ("auto", 0, TypeError, "noise must be a number"),
        (None, np.nan, ValueError, "NaN, first in row 1; put a ManifoldImputer"),
    ],
)
def test_bad_input_is_named(noise, cell, error, message):
    with pytest.raises(error, match=message):
        ManifoldDenoiser(noise).fit([[1, 2], [3, cell]])
