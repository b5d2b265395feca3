from importlib.util import find_spec

import pytest

import tailwise as tw
from tailwise.testing import assert_conforms

KINDS = ("sampler", "estimator", "model", "method", "limit state")


@pytest.mark.parametrize("name", [name for kind in KINDS for name in tw.available(kind)])
def test_every_plugin_of_ours_conforms(name):
    if name.startswith("openturns") and find_spec("openturns") is None:
        pytest.skip("OpenTURNS is not installed")
    assert_conforms(name)
