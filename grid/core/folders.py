"""Somewhere to write when the installed package and the user's home are both read-only."""

import os
import stat
import sys
import tempfile
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def can_write(folder: Path) -> bool:
    """Whether files can be made in a folder. It is created if it does not exist."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK | os.X_OK)


def private_temporary(purpose: str) -> Path:
    """A folder in the temporary one that only this user can write to, and that later runs find again."""
    folder = Path(tempfile.gettempdir(), f"chebgrid-{purpose}-of-{os.getuid()}")
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077:
            return folder
    except OSError:
        pass
    # Someone else has taken the name, and what they put there must not be loaded as code.
    return Path(tempfile.mkdtemp(prefix=f"{folder.name}-"))


def choose_kernel_cache() -> None:
    """Gives numba a folder for compiled kernels if none of its own will do. It would refuse to compile.

    Numba tries NUMBA_CACHE_DIR, then the folder beside each module, then the user's cache.
    """
    if (given := os.environ.get("NUMBA_CACHE_DIR")) and can_write(Path(given)):
        return
    if all(can_write(module.with_name("__pycache__")) for module in _PACKAGE.glob("**/__init__.py")):
        return
    import platformdirs

    if can_write(platformdirs.user_cache_path("numba")):
        return
    os.environ["NUMBA_CACHE_DIR"] = str(private_temporary("kernels"))
    if numba := sys.modules.get("numba"):
        numba.config.reload_config()
