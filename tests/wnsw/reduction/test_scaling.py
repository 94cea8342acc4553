import numpy as np

from wnsw.core.run import Run
from wnsw.reduction.scaling import rescaled


def test_rows_are_centred_on_one_without_losing_a_bit():
    values = np.array([5e-324, 1.5e-323, 1.7e308, 3e300, 0.0, 3.0, 48.0, 1e-150, 1e150])
    starts = np.array([0, 2, 4, 7, 9])
    scaled, exponents = rescaled(starts, values, Run())
    assert np.array_equal(np.ldexp(scaled, np.repeat(exponents, np.diff(starts))), values)
    for row in np.split(scaled, starts[1:-1]):
        assert 0.25 <= row[row > 0].min() * row.max() < 2
