"""Has CMake build the extension, and puts the library and the program beside it."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

HERE = Path(__file__).resolve().parent


def version() -> str:
    top = HERE.parents[1] / "CMakeLists.txt"
    if not top.exists():
        sys.exit("This package is built from a whole checkout of biophase, with 'pip wheel' or 'pip install'.")
    found: str = re.findall(r"project\(biophase VERSION (\S+)", top.read_text())[0]
    return found


class BuildWithCMake(build_ext):  # type: ignore[misc]
    def build_extension(self, extension: Extension) -> None:
        package = Path(self.get_ext_fullpath(extension.name)).resolve().parent
        options = [f"-DPython_EXECUTABLE={sys.executable}", "-DCMAKE_BUILD_TYPE=Release", "-DCMAKE_UNITY_BUILD=ON"]
        options += shlex.split(os.environ.get("CMAKE_ARGS", ""))
        for arguments in (
            ["-S", str(HERE), "-B", self.build_temp, *options],
            [
                "--build",
                self.build_temp,
                "--parallel",
                os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", str(os.cpu_count())),
            ],
            ["--install", self.build_temp, "--component", "python", "--prefix", str(package)],
        ):
            subprocess.run(["cmake", *arguments], check=True)


setup(version=version(), ext_modules=[Extension("biophase._core", [])], cmdclass={"build_ext": BuildWithCMake})
