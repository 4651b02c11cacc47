"""bngsim solves and samples the export as pitrans does."""

import bngsim
import numpy as np

from support import MODELS, POINTS, assert_close, each_model


def simulate(path, model, method, **options):
    simulator = bngsim.Simulator(bngsim.Model.from_net(str(path)), method=method)
    result = simulator.run(t_span=(0, model.until), n_points=POINTS + 1, **options)
    return np.asarray(result.observables).T


@each_model
def test_bngsim_solves_the_export(model, tmp_path):
    path = model.export("network", tmp_path / "m.net")
    theirs = simulate(path, model, "ode", rtol=1e-10, atol=1e-12)
    for (name, want), got in zip(model.simulate("ode", "--pairs", "square"), theirs, strict=True):
        assert_close(got, want, name)


def test_bngsim_counts_pairs_as_pitrans_does(tmp_path):
    model, runs = MODELS["pairs"], 2000
    path = model.export("network", tmp_path / "m.net")
    samples = np.array([simulate(path, model, "ssa", seed=seed)[0] for seed in range(runs)])
    (_, mean), (_, deviation), *_ = model.simulate("cme")
    assert np.all(abs(samples.mean(axis=0) - mean) <= 4 * deviation / np.sqrt(runs) + 1e-9)
