"""Where the command `ranvier` starts, before any other package is imported."""

import os
import sys
import sysconfig
from pathlib import Path


def main() -> None:
    prefer_own_packages()
    from ranvier.flow import cli

    cli.main()


def prefer_own_packages() -> None:
    """In a virtual environment, search it before any folder of installed packages that PYTHONPATH names.

    IIC-OSIC-TOOLS exports such a path, with a gdsfactory that is too new. Folders of a user's modules keep their place.
    """
    given = list(filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep)))
    own = Path(sysconfig.get_path("purelib"))
    foreign = [entry for entry in given if Path(entry) != own and any(Path(entry).glob("*.dist-info"))]
    if sys.prefix == sys.base_prefix or not foreign:
        return
    last = {Path(entry).resolve() for entry in foreign}
    sys.path.sort(key=lambda entry: Path(entry).resolve() in last)
    kept = (entry for entry in given if entry not in foreign)
    os.environ["PYTHONPATH"] = os.pathsep.join((*kept, str(own), *foreign))  # for child processes
