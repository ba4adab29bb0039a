"""Whether this machine can compile the package. The build reads this before anything is installed."""

import os
import shlex
import shutil
import sysconfig
from pathlib import Path


def can_compile() -> bool:
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "")
    headers = Path(sysconfig.get_path("include"), "Python.h")
    return os.environ.get("ATCS_NATIVE") != "0" and bool(compiler and shutil.which(compiler[0])) and headers.exists()
