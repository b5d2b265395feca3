import numpy as np
import pytest
from scipy.stats import norm

import tailwise as tw
from tailwise_openturns import bridge

METHODS = [f"openturns-{name}" for name in ("importance", "subset", "cross-entropy", "nais")]
INPUTS = {"u": tw.normal(mean=0, std=1, size=2)}
needs_openturns = pytest.mark.skipif(
    bridge.find_spec("openturns") is None, reason="OpenTURNS is not installed"
)


@pytest.mark.parametrize("method", METHODS)
def test_without_openturns_it_declines_with_the_install_command(method, monkeypatch):
    monkeypatch.setattr(bridge, "find_spec", lambda name: None)
    with pytest.raises(tw.Declined, match="pip install openturns"):
        tw.estimate("rp8", method)


@needs_openturns
@pytest.mark.parametrize("method", METHODS)
def test_it_finds_a_plane_and_every_call_is_counted(method):
    sizes = []

    def margin(u):
        sizes.append(len(u))
        return 3 - u.sum(axis=1) / np.sqrt(2)

    problem = tw.Problem(INPUTS, margin, vectorized=True)
    runs = tw.Study(problem, methods=[method], budget=5000, repeats=9, seed=1).run().runs
    assert np.median([run.pf for run in runs]) == pytest.approx(norm.sf(3), rel=0.25)
    assert sum(run.calls for run in runs) == sum(sizes)
    assert max(run.calls for run in runs) <= 5000


@needs_openturns
def test_running_out_of_budget_gives_no_number():
    result = tw.estimate(tw.Problem(INPUTS, "7 - u[0]"), "openturns-subset", seed=1)
    assert (result.status, result.pf) == ("not_converged", None)
    assert "budget ran out" in result.warnings[0]


@needs_openturns
def test_the_models_own_error_comes_through():
    with pytest.raises(tw.ModelError, match="ZeroDivisionError"):
        tw.estimate(tw.Problem(INPUTS, lambda u: 1 / 0), "openturns-nais", seed=1)
