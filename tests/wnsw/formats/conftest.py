import warnings
from types import SimpleNamespace

import pytest

import wnsw


@pytest.fixture
def reading(tmp_path):
    """Reads a file of this text, in which ` / ` ends a line, and gives all that a user would learn of it."""

    def reading(text, name=None, **options):
        path = tmp_path / (name or ("bids.json" if text[0] in "[{" else "bids.csv"))
        path.write_text(text.replace(" / ", "\n") + "\n", "utf-8")
        notes = []
        with warnings.catch_warnings(record=True, action="always") as caught:
            instance = wnsw.read(path, explain=notes.append, **options)
        return SimpleNamespace(
            instance=instance,
            rules=instance.constraints and instance.constraints.to_dict(),
            table=(list(instance.agents), list(instance.items), instance.values.toarray().tolist()),
            notes="\n".join(notes),
            warnings="\n".join(str(warning.message) for warning in caught),
        )

    return reading
