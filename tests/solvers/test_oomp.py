import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparsebeat._support.seeds import generator
from sparsebeat.bases.wavelet_dictionary import Design, build_atoms
from sparsebeat.errors import InputError
from sparsebeat.metrics import energy, squared_error
from sparsebeat.solvers.oomp import Dictionary, oomp


def appendix_a(atoms, signal, budget, first):
    """OOMP on vectors, as in Appendix A of Rebollo-Neira and Černá (2018)."""
    chosen, errors, residual = [], [], signal.copy()
    directions = duals = np.zeros((0, len(signal)))
    while not chosen or residual @ residual > budget:
        left = 1 - ((atoms @ directions.T) ** 2).sum(axis=1)
        gains = np.where(left > 1e-10, (atoms @ residual) ** 2 / np.maximum(left, 1e-10), 0)
        chosen.append(gains.argmax() if chosen or first is None else first)
        atom = new = atoms[chosen[-1]]
        for _ in range(2):
            new = new - (directions @ new) @ directions
        dual = new / (new @ new)
        duals = np.vstack([duals - np.outer(duals @ atom, dual), dual])
        directions = np.vstack([directions, new / np.linalg.norm(new)])
        residual -= (new @ signal) * dual
        errors.append(residual @ residual)
    return chosen, duals @ signal, errors


def unit_rows(values):
    return values / np.linalg.norm(values, axis=1, keepdims=True)


@pytest.fixture(scope="module")
def segments(demo_record):
    return demo_record.channels[0].samples.reshape(-1, 500).astype(float)


@pytest.fixture(scope="module")
def wavelets():
    return Dictionary(build_atoms(Design()))


@pytest.fixture
def problem():
    random = generator(0, "oomp")
    return random.normal(size=(60, 20)), random.normal(size=(6, 20))


@pytest.mark.parametrize("design", [Design(), Design("Db4"), Design("CW4", 1, 3, 8)])
def test_real_segments_follow_appendix_a_step_by_step(segments, design):
    atoms, signals = build_atoms(design), segments[::72]
    budgets = energy(signals) * 0.004**2
    paths = oomp(atoms, signals, budgets, first_atom=0)
    estimates = paths.codes() @ atoms
    for row, (signal, budget) in enumerate(zip(signals, budgets, strict=True)):
        chosen, coefficients, errors = appendix_a(atoms, signal, budget, first=0)
        # Atoms cut at a segment's end can tie exactly, so compare what the choices achieve.
        steps = slice(*paths.starts[row : row + 2])
        np.testing.assert_allclose(paths.errors[steps], errors, rtol=1e-7)
        np.testing.assert_allclose(estimates[row], coefficients @ atoms[chosen], atol=1e-5)


@given(st.integers(0, 10**6), st.sampled_from([0, 3, 100]), st.sampled_from([None, 5]))
def test_atoms_and_coefficients_are_those_of_appendix_a_however_coherent(seed, common, first):
    random = generator(seed, "coherent")
    atoms = unit_rows(random.normal(size=(70, 24)) + common * random.normal(size=24))
    signal = random.normal(size=24)
    chosen, coefficients, _ = appendix_a(atoms, signal, 0.1, first)
    codes = oomp(atoms, [signal], 0.1, first_atom=first).codes()
    assert codes.indices.tolist() == chosen
    np.testing.assert_allclose(codes.data, coefficients, rtol=1e-6)


def test_blocks_that_are_left_out_change_no_choice():
    """Bumps overlap by every order of magnitude, and there are more than one vector of blocks."""
    random = generator(0, "bumps")
    centres, widths = np.sort(random.uniform(0, 200, 2100)), random.uniform(0.5, 6, 2100)
    atoms = unit_rows(np.exp(-np.abs(np.arange(200) - centres[:, None]) / widths[:, None]))
    signal = random.normal(size=200).cumsum()
    chosen, *_ = appendix_a(atoms, signal, 12, None)
    assert len(chosen) > 64
    assert oomp(atoms, [signal], 12).atoms.tolist() == chosen


def test_near_the_floor_the_error_is_still_that_of_the_coefficients(segments, wavelets):
    signal = segments[:1]
    paths = oomp(wavelets, signal, energy(signal) * 0.0005**2, first_atom=0)
    assert paths.counts().item() > 250
    errors = squared_error(signal, paths.codes() @ wavelets.atoms)
    np.testing.assert_allclose(paths.squared_errors(), errors, rtol=1e-3)


def test_spikes_lure_the_pursuit_into_no_set_that_is_dependent_as_a_whole(wavelets):
    """Like a pacemaker's, they are narrower than any atom."""
    signals = generator(0, "spikes").normal(size=(6, 500)).cumsum(axis=1)
    signals[:, [120, 360]] += 3000
    paths = oomp(wavelets, signals, energy(signals) * 0.05**2, first_atom=0)
    errors = squared_error(signals, paths.codes() @ wavelets.atoms)
    np.testing.assert_allclose(paths.squared_errors(), errors, rtol=0.01)


def test_gains_too_close_for_single_precision_are_told_apart():
    signal = 1 + 1e-9 * generator(0, "close").permutation(40)
    assert oomp(np.eye(40), [signal]).atoms.tolist() == np.argsort(-signal).tolist()


def test_spams_needs_as_many_atoms(segments, wavelets):
    spams = pytest.importorskip("spams")
    signals = unit_rows(segments[::6])
    arrays = np.asfortranarray(signals.T), np.asfortranarray(wavelets.atoms.T)
    theirs = spams.omp(*arrays, L=200, eps=0.005**2, numThreads=1)
    assert oomp(wavelets, signals, 0.005**2).counts().tolist() == np.diff(theirs.indptr).tolist()


def test_a_looser_target_is_read_from_the_same_path(segments, wavelets):
    signals = segments[:10]
    tight, loose = (energy(signals) * prd**2 for prd in (0.004, 0.009))
    paths = oomp(wavelets, signals, tight)
    codes = paths.codes(loose)
    assert (codes != oomp(wavelets, signals, loose).codes()).nnz == 0
    errors = squared_error(signals, codes @ wavelets.atoms)
    np.testing.assert_allclose(paths.squared_errors(loose), errors, rtol=1e-7)
    assert (errors <= loose).all()
    assert (paths.errors[paths.starts[:-1] + paths.counts(loose) - 2] > loose).all()


def test_results_depend_neither_on_threads_nor_on_the_batch(segments, wavelets, monkeypatch):
    monkeypatch.setattr("sparsebeat.solvers.oomp.SIGNALS_PER_TASK", 50)
    budgets = energy(segments) * 0.006**2
    whole = oomp(wavelets, segments, budgets).codes()
    assert (whole != oomp(wavelets, segments, budgets, threads=3).codes()).nnz == 0
    assert (whole[37:44] != oomp(wavelets, segments[37:44], budgets[37:44]).codes()).nnz == 0


@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_the_scales_of_atoms_and_signals_do_not_matter(problem, scale):
    atoms, signals = problem
    norms = np.geomspace(1e-6, 1e6, len(atoms))
    plain = oomp(atoms, signals, max_atoms=8).codes().toarray()
    scaled = oomp(atoms * norms[:, None], signals * scale, max_atoms=8).codes().toarray()
    np.testing.assert_allclose(scaled * norms / scale, plain)


def test_zero_repeated_and_dependent_atoms_end_at_the_least_squares_fit(problem):
    atoms, signals = problem[0][:5], problem[1]
    crowded = np.vstack([np.zeros(20), atoms, -2 * atoms, atoms[:2].sum(axis=0)])
    paths = oomp(crowded, signals, 1e-3)
    assert paths.counts().tolist() == [5] * 6
    assert not paths.reached(1e-3).any()
    fit = np.linalg.lstsq(atoms.T, signals.T)[0].T @ atoms
    np.testing.assert_allclose(paths.codes() @ crowded, fit)


def test_a_target_of_zero_gives_an_exact_fit(problem):
    atoms, signals = problem
    np.testing.assert_allclose(oomp(atoms, signals).codes() @ atoms, signals, atol=1e-6)


def test_the_atom_limit_ends_a_path_and_can_be_lowered_afterwards(problem):
    paths = oomp(*problem, max_atoms=7)
    assert paths.counts().tolist() == [7] * 6
    assert (paths.codes(max_atoms=3) != oomp(*problem, max_atoms=3).codes()).nnz == 0


def test_constant_and_zero_signals_need_only_the_first_atom(wavelets):
    signals = np.outer([1024, 0], np.ones(500))
    paths = oomp(wavelets, signals, first_atom=0)
    assert paths.counts().tolist() == [1, 1]
    np.testing.assert_allclose(paths.codes() @ wavelets.atoms, signals)
    assert oomp(wavelets, signals).counts().tolist() == [1, 0]


def test_no_signals_give_no_codes(problem):
    assert oomp(problem[0], np.zeros((0, 20))).codes().shape == (0, 60)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"signals": np.full((2, 20), np.nan)}, "NaN"),
        ({"signals": np.ones(20)}, "rows of a matrix"),
        ({"signals": np.ones((2, 19))}, "19 samples"),
        ({"dictionary": np.zeros((0, 20))}, "no atoms"),
        ({"dictionary": np.zeros((3, 20)), "first_atom": 1}, "is zero"),
        ({"first_atom": 60}, "not in the dictionary"),
        ({"squared_error": -1}, "0 or more"),
        ({"squared_error": [1, 2]}, "one a signal"),
        ({"max_atoms": 0}, "at least 1"),
        ({"threads": 0}, "at least 1"),
    ],
)
def test_bad_arguments_are_named(problem, change, message):
    with pytest.raises(InputError, match=message):
        oomp(**{"dictionary": problem[0], "signals": problem[1]} | change)


@pytest.mark.parametrize("most_kept", [0, 10**6])
def test_codes_are_least_squares_whatever_targets_came_before(monkeypatch, most_kept):
    monkeypatch.setattr("sparsebeat.solvers.oomp.MOST_KEPT", most_kept)
    rng = generator(0, "targets in turn")
    atoms, signals = rng.normal(size=(60, 30)), rng.normal(size=(5, 30))
    paths = oomp(atoms, signals, 0.01)
    for target in 8, 0.5, 30, 3:
        for signal, code in zip(signals, paths.codes(target).toarray(), strict=True):
            used = code != 0
            assert code[used] == pytest.approx(np.linalg.lstsq(atoms[used].T, signal)[0])
            assert squared_error(signal, code @ atoms) <= target
