import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import wnsw

TABLE = [[5, 0, 3], [2, 4, 4]]


@pytest.mark.parametrize(
    "values",
    [
        TABLE,
        np.array(TABLE, np.uint8),
        sparse.coo_matrix(TABLE),
        sparse.csr_array(([5.0, 0.0, 3.0, 4.0, 4.0, 2.0], [0, 1, 2, 2, 1, 0], [0, 3, 6])),
        pd.DataFrame(TABLE),
        {0: {0: 5, 1: 0, 2: 3}, 1: {2: 4, 0: 2, 1: 4}},
    ],
)
def test_every_shape_of_input_gives_the_same_instance(values):
    instance = wnsw.Instance(values, weights=[6, 2])
    assert instance.values.toarray().tolist() == TABLE
    assert instance.values.nnz == 5
    assert instance.weights.tolist() == [0.75, 0.25]


def test_names_come_from_the_input_and_weights_follow_them():
    frame = pd.DataFrame(TABLE, index=["Ann", "Bob"], columns=["x", "y", "z"])
    for weights in {"Bob": 1, "Ann": 3}, pd.Series({"Bob": 1, "Ann": 3}):
        instance = wnsw.Instance(frame, weights)
        assert (instance.agents, instance.items) == (("Ann", "Bob"), ("x", "y", "z"))
        assert instance.weights.tolist() == [0.75, 0.25]


def test_the_input_is_copied():
    values = sparse.csr_array(np.array(TABLE, float))
    instance = wnsw.Instance(values)
    values.data[:] = 7
    assert instance.values.toarray().tolist() == TABLE


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"values": {"Ann": {"car": float("nan")}}}, "'Ann' values item 'car' at nan"),
        ({"values": [[1, 2], [3, np.inf]]}, "agent 1 values item 1 at inf"),
        ({"values": [[1, -2]]}, "agent 0 values item 1 at -2"),
        ({"values": [[1, "2"]]}, "'2', which is not a real number"),
        ({"values": [[1, 2], [3]]}, "ragged rows: row 1"),
        ({"values": []}, "no agents"),
        ({"values": [[]]}, "no items"),
        ({"values": [[1e308, 1e308]]}, "more than a float holds"),
        ({"values": TABLE, "agents": ["a", "a"]}, "duplicate agent name 'a'"),
        ({"values": TABLE, "items": ["x", "y"]}, "2 item names for 3 items"),
        ({"values": TABLE, "weights": [0, 0]}, "all weights are 0"),
        ({"values": TABLE, "weights": [1, -1]}, "weight of agent 1 is -1"),
        ({"values": TABLE, "weights": [1]}, "1 weights for 2 agents"),
        ({"values": TABLE, "weights": {0: 1, 1: 1, 2: 1}}, "2, who is not an agent"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        wnsw.Instance(**arguments)


def test_a_frames_weight_column_is_not_silently_an_item():
    frame = pd.DataFrame({"Weight": [2, 1], "house": [5, 4]})
    with pytest.warns(UserWarning, match="taken as an item"):
        wnsw.Instance(frame)
    assert wnsw.Instance(frame, weights=frame.pop("Weight")).items == ("house",)
