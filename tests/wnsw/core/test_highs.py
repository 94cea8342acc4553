"""A model that is handed to HiGHS in pieces is the model that was meant."""

import numpy as np
import pytest
from scipy.sparse import csc_array, csr_array

from wnsw.core import highs


@pytest.mark.parametrize("at_once", [1, 7, 1000])
def test_rows_and_columns_arrive_whole_however_they_are_split(monkeypatch, at_once):
    monkeypatch.setattr(highs, "_COLUMNS_AT_ONCE", at_once)
    monkeypatch.setattr(highs, "_ROW_ENTRIES_AT_ONCE", at_once)
    matrix = np.random.default_rng(0).integers(0, 3, (14, 9)).astype(float)
    upper = np.arange(14.0)
    first_rows = csc_array(matrix[:3])

    model = highs.new_model(np.full(3, -highs.INFINITY), upper[:3])
    highs.add_columns(model, np.ones(9), 1.0, first_rows.indptr, first_rows.indices, first_rows.data)
    highs.add_rows(model, upper[3:], csr_array(matrix[3:]))

    lp = model.getLp()
    by_columns = lp.a_matrix_.format_.name == "kColwise"
    layout = csc_array if by_columns else csr_array
    stored = layout((lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_), shape=matrix.shape)
    assert stored.toarray().tolist() == matrix.tolist()
    assert list(lp.row_upper_) == upper.tolist()
