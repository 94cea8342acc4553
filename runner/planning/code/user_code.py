"""All of the user's code that one sweep needs."""

import contextlib
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import wnsw
from runner.planning.code.fingerprints import Fingerprints
from runner.planning.code.functions import BY_VALUE, is_ours, provide
from runner.planning.code.modules import Modules
from runner.planning.code.pickling import Description, importable_name, pickled
from runner.planning.code.snapshot import Snapshot, homes_of
from runner.planning.specs import digest
from wnsw import InputError


class UserCode:
    def __init__(self, pickles: Mapping[str, bytes] | None = None) -> None:
        self.modules = Modules()
        self.pickles = dict(pickles or {})
        self._descriptions: dict[str, Description] = {}
        self._fingerprints = Fingerprints(self.modules)
        self._known: dict[str, str] = {}

    def target_of(self, function: Callable[..., Any], name: str) -> str:
        """A `_target_` for a function that was given as an object. Call it before `loading`."""
        for public in wnsw, wnsw.generators:
            if getattr(public, name, None) is function:
                return f"{public.__name__}.{name}"
        if (target := importable_name(function)) is not None:
            return target
        target = BY_VALUE + name
        try:
            content, description = pickled(function), Description(function)
        except Exception as error:  # pickling runs the user's code
            raise InputError(
                f"{name} cannot be sent to the workers ({type(error).__name__}: {error}). "
                "Let it create that object itself, or move it to a module"
            ) from None
        if self._descriptions.setdefault(target, description).hash != description.hash:
            raise InputError(f"two different functions are called {name}: give each a __name__ of its own")
        self.pickles[target] = content
        return target

    @contextlib.contextmanager
    def loading(self, folders: Sequence[Path]) -> Iterator[None]:
        """Inside, `function_named` finds the user's functions as they are now, also in `folders`."""
        with self.modules.importing(folders):
            provide(self.pickles)
            try:
                yield
            finally:
                provide({})

    def snapshot(self) -> Snapshot:
        """Of all that has been used. Call it while `loading`."""
        if self._known:
            self.modules.note_all_loaded()
        search_path = [str(Path(each).absolute()) for each in sys.path]
        return Snapshot(homes_of(self.modules.used), self.pickles, search_path, Path.cwd())

    def fingerprint(self, target: str | None) -> str | None:
        """`target:hash`, or `None` for a function of ours. Call it while `loading`."""
        if target is None or is_ours(target):
            return None
        if target in self.pickles and target not in self._descriptions:  # a stored one cannot have changed
            return None
        if target not in self._known:
            if description := self._descriptions.get(target):
                code = digest([description.hash, self._fingerprints.of(description.imports)])
            else:
                dotted = target.replace(":", ".")
                code = self._fingerprints.of([dotted], dotted.partition(".")[0])
            self._known[target] = f"{target}:{code}"
        return self._known[target]
