"""What holds for a whole sweep: the config's values, with the command line's laid over them."""

import copy
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from runner.planning.config.axes import SETTINGS, Axes
from runner.planning.config.library import Composed
from runner.planning.config.schema import Settings
from wnsw import InputError

_NO_SETTING: dict[str, Any] = {"metrics": [], "trace": False}  # what `~key` leaves, where that is not null


def settings_of(composed: Composed, axes: Axes) -> Settings:
    for key in "cluster", *SETTINGS:
        if len(axes.get(key, ())) > 1:
            hint = "; solver.time_limit can" if key == "limits.seconds" else ""
            raise InputError(f"{key} holds for the whole sweep, and cannot take several values{hint}")
    config = OmegaConf.structured(Settings)
    values = {key: copy.deepcopy(composed.config[key]) for key in Settings.__dataclass_fields__}
    try:
        config.merge_with(values)
        for key in SETTINGS:
            if key in axes:
                value = next(iter(axes[key]), None)
                OmegaConf.update(config, key, _NO_SETTING.get(key) if value is None else value, merge=False)
        settings: Any = OmegaConf.to_object(config)
    except OmegaConfBaseException as error:
        raise InputError(f"{error.full_key}: {str(error).splitlines()[0]}") from None
    settings.check()
    return settings
