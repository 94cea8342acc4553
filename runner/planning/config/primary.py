"""A primary config of the user's own, as `--config-name` chooses one. It need only say what differs from ours."""

from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from wnsw import InputError


def complete_primary(copy: Path, built_in: Path, origin: Path) -> None:
    """Rewrite the scratch `copy` of the file `origin`, with our groups and keys where it has none."""
    try:
        own: Any = OmegaConf.to_container(OmegaConf.load(copy))
    except (yaml.YAMLError, OmegaConfBaseException, OSError) as error:
        raise InputError(
            f"cannot read {origin}: {' '.join(str(error).replace(str(copy), str(origin)).split())}"
        ) from None
    if not isinstance(own, dict) or not isinstance(own.get("defaults", []), list):
        raise InputError(f"{origin} must map keys to values, and its `defaults` must be a list")
    ours: Any = OmegaConf.to_container(OmegaConf.load(built_in))
    defaults = ours.pop("defaults")
    groups = {_group_of(entry): entry for entry in defaults if isinstance(entry, dict)}
    for entry in own.pop("defaults", []):
        if isinstance(entry, dict) and (ours_entry := groups.get(_group_of(entry))):
            ours_entry[next(iter(ours_entry))] = next(iter(entry.values()))
        elif entry not in ("schema", "config", "_self_"):
            is_override = isinstance(entry, dict) and str(next(iter(entry), "")).startswith("override ")
            defaults.insert(len(defaults) if is_override else defaults.index("_self_"), entry)
    OmegaConf.save(OmegaConf.create({"defaults": defaults} | ours | own), copy)


def _group_of(entry: dict[str, Any]) -> str:
    return str(next(iter(entry), "")).removeprefix("override ").lstrip("/").partition("@")[0]
