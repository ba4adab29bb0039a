"""Compiles the run's modules as the package is built, if this machine can. Without that it is the same, but slower."""

import subprocess
import sys
from pathlib import Path
from runpy import run_path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# What mypyc makes of the source differs between its releases, so it is held to the one that the tests have used.
NEEDED = ["mypy>=2.5,<2.6", "setuptools>=66", "msgspec>=0.20", "numpy>=1.26"]
can_compile = run_path(str(Path(__file__).parent / "src/atcs/native/machine.py"))["can_compile"]


class Hook(BuildHookInterface):
    def dependencies(self):
        return NEEDED if can_compile() else []

    def initialize(self, version, build_data):
        if not can_compile():
            return
        built = subprocess.run([sys.executable, "-m", "atcs.native.build"], cwd=Path(self.root, "src"), check=False)
        if built.returncode:
            self.app.display_warning("atcs could not be compiled, so it will be interpreted, which is slower.")
        elif version == "standard":
            build_data.update(pure_python=False, infer_tag=True)
            build_data["artifacts"].append("src/atcs/native/built/*")
