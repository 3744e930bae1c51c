"""Compiles every Cython kernel. All other metadata is in pyproject.toml."""

import shutil
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# No fused multiply-add, so that every CPU rounds alike.
FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno"]
# The kernels index and divide as C does. Their callers check the shapes.
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
}


class BuildKernels(build_ext):
    """Names a missing tool and its remedy."""

    def build_extensions(self):
        compiler = getattr(self.compiler, "compiler_so", None)  # MSVC has none, nor vector types
        if not compiler or not shutil.which(compiler[0]):
            raise SystemExit(
                "error: unitsel needs GCC or Clang; set CC to choose one. On Debian or Ubuntu: "
                "sudo apt install build-essential. On macOS: xcode-select --install. "
                "On Windows, use WSL."
            )
        if not Path(sysconfig.get_path("include"), "Python.h").is_file():
            raise SystemExit(
                "error: unitsel needs Python's C headers. "
                "On Debian or Ubuntu: sudo apt install python3-dev."
            )
        super().build_extensions()


kernels = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=["unitsel"],
        depends=[header.as_posix() for header in sorted(Path("unitsel").rglob("*.h"))],
        extra_compile_args=FLAGS,
    )
    for source in sorted(Path("unitsel").rglob("*.pyx"))
]
setup(
    ext_modules=cythonize(kernels, build_dir="build", compiler_directives=DIRECTIVES),
    cmdclass={"build_ext": BuildKernels},
    options={"build_ext": {"parallel": 2}},
)
