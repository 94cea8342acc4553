from types import SimpleNamespace

import pytest

import wnsw

VALUES = {"Ann": {"x": 5, "y": 1, "z": 3}, "Bob": {"x": 2, "y": 4, "z": 4}}


class Builder:
    """The part of fairpyx's allocation builder that the adapter uses."""

    def __init__(self, weights, capacity=3, copies=1, conflicts=()):
        self.instance = SimpleNamespace(
            agents=VALUES.keys(),
            agent_item_value=lambda agent, item: VALUES[agent][item],
            agent_entitlement=weights.get,
            agent_capacity=lambda agent: capacity,
            agent_conflicts=lambda agent: set(conflicts),
            item_conflicts=lambda item: set(),
        )
        self.remaining_item_capacities = dict.fromkeys("xyz", copies)
        self.remaining_items = self.remaining_item_capacities.keys
        self.bundles = {agent: [] for agent in VALUES}

    def give(self, agent, item):
        self.bundles[agent].append(item)


@pytest.mark.parametrize(("ann", "bundle"), [(2, ["x", "z"]), (0.5, ["x"])])
def test_entitlements_are_the_weights(ann, bundle):
    builder = Builder({"Ann": ann, "Bob": 1})
    wnsw.fairpyx_algorithm(builder, method="exact")
    assert builder.bundles["Ann"] == bundle


@pytest.mark.parametrize(
    ("rules", "ann", "bob"),
    [({"capacity": 1}, "x", "y"), ({"copies": 2, "capacity": 2}, "xz", "yz"), ({"conflicts": "x"}, "z", "y")],
)
def test_capacities_and_conflicts_of_agents_are_kept(rules, ann, bob):
    builder = Builder({"Ann": 1, "Bob": 1}, **rules)
    wnsw.fairpyx_algorithm(builder, method="exact")
    assert builder.bundles["Ann"] == list(ann)
    assert sum(VALUES["Bob"][item] for item in builder.bundles["Bob"]) == sum(VALUES["Bob"][item] for item in bob)


@pytest.mark.parametrize(
    "rule",
    [
        {"item_conflicts": lambda item: {"x": {"z", "sold"}}.get(item, ())},
        {"agents_category_capacities": {"Ann": {"big": 1, "none": 0}}, "item_categories": {"x": "big", "z": "big"}},
    ],
)
def test_conflicts_of_items_and_caps_on_categories_are_kept(rule):
    builder = Builder({"Ann": 2, "Bob": 1})
    vars(builder.instance).update(rule)
    wnsw.fairpyx_algorithm(builder, method="exact")
    assert builder.bundles == {"Ann": ["x"], "Bob": ["y", "z"]}


def test_the_weights_of_items_are_never_exceeded():
    builder = Builder({"Ann": 2, "Bob": 1})
    vars(builder.instance).update(item_weight=lambda item: 3, agent_target_weight=lambda agent: 5)
    with pytest.raises(wnsw.InputError, match="a weight of 6, over 5"):
        wnsw.fairpyx_algorithm(builder)
    assert builder.bundles == {"Ann": [], "Bob": []}


def test_any_method_serves_where_the_capacities_do_not_bind():
    builder = Builder({"Ann": 1, "Bob": 1}, capacity=2)
    wnsw.fairpyx_algorithm(builder, method="round_robin")
    assert builder.bundles == {"Ann": ["x", "z"], "Bob": ["y"]}
