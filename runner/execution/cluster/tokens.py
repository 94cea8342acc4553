"""A cluster's token, in a file of its own. Whoever has it can run any code on the cluster."""

import os
from pathlib import Path

from runner.errors import ClusterInputError
from runner.execution.cluster.embedded import new_token


def read_token(path: Path, option: str) -> str:
    try:
        content = path.expanduser().read_bytes()
    except OSError as error:
        raise ClusterInputError(f"{option} {path} cannot be read: {error.strerror}") from None
    is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))  # as PowerShell writes it
    token = content.decode("utf-16" if is_wide else "utf-8-sig", "replace").strip()
    if not token or not token.isascii() or not token.isprintable():
        raise ClusterInputError(f"{option} {path} must hold the token and nothing else: one line of ASCII text")
    return token


def make_token(path: Path) -> bool:
    """Write a new token that only its owner can read, unless the file exists. Returns whether it did."""
    try:
        with os.fdopen(os.open(path.expanduser(), os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write(new_token() + "\n")
    except FileExistsError:
        return False
    except OSError as error:
        raise ClusterInputError(f"the token cannot be written to {path}: {error.strerror}") from None
    return True
