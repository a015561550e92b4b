"""Which code makes the numbers."""

import hashlib
from pathlib import Path

from grid.core.version import __version__

_PACKAGE = Path(__file__).parents[1]
_MAKE_NO_NUMBERS = ("cli", "client", "files", "jobs", "report", "store")


def build_version(package: Path = _PACKAGE) -> str:
    """The release and a digest of its pricing code, such as 1.2.0+3fa9c1d2.

    Two installs from different commits share a release number. Without the digest their nodes could
    meet in one Greek, and one could read the other's calibrations.
    """
    digest = hashlib.sha256()
    for path in sorted(package.rglob("*.py")):
        if path.relative_to(package).parts[0] not in _MAKE_NO_NUMBERS:
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__}+{digest.hexdigest()[:8]}"
