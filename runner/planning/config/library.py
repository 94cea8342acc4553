"""The config files: the built-in ones, with the user's laid over them, composed by Hydra.

Hydra reads one scratch folder that holds both. That lets the user's files shadow ours, and lets them be saved
with a byte-order mark, in UTF-16 or a code page, or as `.yml`.
"""

import codecs
import difflib
import shutil
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from hydra import compose, initialize_config_dir
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.singleton import Singleton
from hydra.core.utils import JobRuntime
from hydra.errors import HydraException
from hydra.version import VersionBase
from omegaconf import OmegaConf
from omegaconf.errors import ConfigKeyError, OmegaConfBaseException

from runner.planning.config.primary import complete_primary
from runner.planning.config.schema import Config
from runner.store.columns import GROUPS
from wnsw import InputError

ALL_GROUPS = (*GROUPS, "cluster", "experiment")
_PACKAGE = Path(__file__).parents[2]
_BUILT_IN = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
_MAX_BYTES = 1 << 22  # a larger file is data that happens to end in .yaml
_HYDRAS_STATE: tuple[type, ...] = (GlobalHydra, JobRuntime, VersionBase)


class Composed(NamedTuple):
    config: dict[str, Any]  # with interpolations left as they are
    choices: dict[str, str]  # the option taken from each group
    sweeper_params: dict[str, Any]  # `hydra.sweeper.params`


def unknown_name_error(kind: str, name: object, valid: Iterable[str]) -> InputError:
    """An error that gives the nearest valid name, and lists them all."""
    valid = list(valid)
    group, dot, last = str(name).lower().rpartition(".")  # a shared group makes no two names alike
    by_last = {each.removeprefix(group + dot): each for each in valid}
    near = difflib.get_close_matches(last, by_last, 1)
    hint = f" (did you mean {by_last[near[0]]}?)" if near else ""
    return InputError(
        f"unknown {kind} {name!r}{hint}: " + (f"choose from {', '.join(valid)}" if valid else "there are none")
    )


class Library:
    def __init__(self, folder: Path, origins: Mapping[str, Path], primary: str) -> None:
        self._folder = folder
        self._origins = origins
        self._primary = primary
        self._composed: dict[tuple[tuple[str, str], ...], Composed] = {}

    def options(self, group: str) -> list[str]:
        folder = self._folder / group
        return sorted(path.relative_to(folder).with_suffix("").as_posix() for path in folder.rglob("*.yaml"))

    def compose(self, choices: Mapping[str, str]) -> Composed:
        """The config with these options of the groups.

        Hydra takes a tenth of a second, so where each option changes only its own group, it is composed once.
        """
        base = {group: name for group, name in choices.items() if group == "experiment"}
        plain = self._cached(base)
        config, taken = dict(plain.config), dict(plain.choices)
        for group in sorted(choices.keys() - base.keys()):
            is_default = choices[group] == plain.choices.get(group)
            single = plain if is_default else self._cached(base | {group: choices[group]})
            if single.config | {group: None} != plain.config | {group: None}:
                return self._cached(choices)
            config[group], taken[group] = single.config[group], choices[group]
        return Composed(config, taken, plain.sweeper_params)

    def users_files_used(self) -> dict[Path, bytes]:
        """The user's files that have gone into a config so far, but for a cluster's, which shapes no trial."""
        chosen = [each for composed in self._composed.values() for each in composed.choices.items()]
        waiting = [self._primary, *(f"{group.partition('@')[0]}/{name}" for group, name in chosen)]
        used: dict[Path, bytes] = {}
        while waiting:
            name = f"{waiting.pop().removesuffix('.yaml')}.yaml"
            origin = self._origins.get(name)
            if origin is not None and origin.resolve() not in used and not name.startswith("cluster/"):
                used[origin.resolve()] = origin.read_bytes()
                waiting += _included(self._folder, name)
        return used

    def _unknown_option_error(self, group: str, name: str) -> InputError:
        error = unknown_name_error(group, name, self.options(group))
        if group in ("instance", "solver"):
            advice = f"put `_target_: module.function` in DIR/{group}/NAME.yaml, and add --config-dir DIR"
            return InputError(f"{error}. For one of your own, {advice}")
        return error

    def _cached(self, choices: Mapping[str, str]) -> Composed:
        key = tuple(sorted(choices.items()))
        if key not in self._composed:
            for group, name in key:
                if name not in self.options(group):
                    raise self._unknown_option_error(group, name)
            try:
                self._composed[key] = self._compose(choices)
            except (
                HydraException,
                OmegaConfBaseException,
                yaml.YAMLError,
                ValueError,
                OSError,
                RecursionError,
            ) as error:
                raise self._explained(error, choices) from None
        return self._composed[key]

    def _compose(self, choices: Mapping[str, str]) -> Composed:
        quoted = {group: "'" + name.replace("'", "\\'") + "'" for group, name in choices.items()}
        keys = {"experiment": "experiment@_global_"}
        overrides = [f"{keys.get(group, group)}={name}" for group, name in quoted.items()]
        with warnings.catch_warnings(action="ignore"):
            config = compose(self._primary, overrides, return_hydra_config=True)
        plain: Any = OmegaConf.to_container(config)
        hydra = plain.pop("hydra")
        return Composed(plain, hydra["runtime"]["choices"], hydra["sweeper"].get("params") or {})

    def _explained(self, error: BaseException, choices: Mapping[str, str]) -> InputError:
        causes = [error, *([error.__cause__] if error.__cause__ else [])]
        lines = "\n".join(map(str, causes)).split("Config search path")[0].splitlines()
        text = " ".join(dict.fromkeys(line.strip() for line in lines if line.strip() and "_type=" not in line))
        for name, origin in self._origins.items():
            text = text.replace(str(self._folder / name), str(origin))
        if any(isinstance(each, ConfigKeyError) and each.object_type is Config for each in (error, error.__context__)):
            text += f". The keys are {', '.join(Config.__dataclass_fields__)}"
        chosen = " ".join(f"{group}={name}" for group, name in choices.items())
        return InputError(f"cannot compose the config for {chosen or 'the defaults'}: {text}")


@contextmanager
def open_library(users_folder: Path | None, config_name: str | None = None) -> Iterator[Library]:
    if users_folder is not None and not users_folder.is_dir():
        raise InputError(f"--config-dir {users_folder} is not a folder")
    with _hydra_to_ourselves(), tempfile.TemporaryDirectory(prefix="wnsw-conf-") as scratch:
        folder = Path(shutil.copytree(_BUILT_IN, Path(scratch, "conf"), copy_function=shutil.copyfile))
        origins = {} if users_folder is None else _users_files(users_folder)
        for name, origin in origins.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(_text_of(origin), encoding="utf-8")
        name = "config" if config_name is None else config_name.removesuffix(".yaml").removesuffix(".yml")
        if name not in (names := sorted(path.stem for path in folder.glob("*.yaml"))):
            raise unknown_name_error("--config-name", name, names)
        if (file := f"{name}.yaml") in origins:
            complete_primary(folder / file, _BUILT_IN / "config.yaml", origins[file])
        with initialize_config_dir(str(folder), version_base="1.3"):
            yield Library(folder, origins, name)


def _included(folder: Path, name: str) -> list[str]:
    """The configs that this one's `defaults` name outright, as in `- base`."""
    config: Any = OmegaConf.to_container(OmegaConf.load(folder / name))
    entries = [each.partition("@")[0] for each in config.get("defaults") or [] if isinstance(each, str)]
    return [Path("/", name).parent.joinpath(each).as_posix().lstrip("/") for each in entries]


@contextmanager
def _hydra_to_ourselves() -> Iterator[None]:
    """Inside, Hydra starts afresh.

    Hydra's state is global, and the caller may be inside a `@hydra.main` of their own. They get theirs back.
    """
    instances = Singleton._instances
    store = ConfigStore.instance()
    theirs = {kind: instances.pop(kind) for kind in _HYDRAS_STATE if kind in instances}
    their_schema = store.repo.get("schema.yaml")
    store.store("schema", Config)
    try:
        yield
    finally:
        for kind in _HYDRAS_STATE:
            instances.pop(kind, None)
        instances.update(theirs)
        if their_schema is not None:
            store.repo["schema.yaml"] = their_schema


def _users_files(folder: Path) -> dict[str, Path]:
    paths = [*folder.glob("*"), *(path for group in ALL_GROUPS for path in (folder / group).rglob("*"))]
    found: dict[str, Path] = {}
    for path in sorted(paths):
        if path.suffix.lower() in (".yaml", ".yml") and path.is_file() and not path.name.startswith("."):
            name = path.relative_to(folder).with_suffix(".yaml").as_posix()
            if found.setdefault(name, path) != path:
                raise InputError(f"{found[name]} and {path} have the same name: keep one")
    return found


def _text_of(path: Path) -> str:
    try:
        if path.stat().st_size > _MAX_BYTES:
            raise InputError(f"{path} is too large for a config file: the limit is {_MAX_BYTES:,} bytes")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    else:
        encoding = "utf-16-be" if data[:1] == b"\0" else "utf-16-le" if data[1:2] == b"\0" else "utf-8-sig"
    text = data.decode(encoding, "replace").lstrip("\ufeff").rstrip("\x1a").replace("\xa0", " ")
    if not text.strip():
        raise InputError(f"{path} is empty: fill it in, or remove it")
    # In a comment the code page does not matter. In a value it would be a guess.
    for number, line in enumerate(text.splitlines(), 1):
        if "\ufffd" in f" {line}".partition(" #")[0]:
            raise InputError(f"line {number} of {path} is in an unknown code page: save the file as UTF-8")
    return "\n".join(line.rstrip(" \t") for line in text.splitlines()) + "\n"
