"""Compiles every Cython kernel. All other metadata is in pyproject.toml."""

from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# No fused multiply-add, so that every CPU rounds alike.
FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno"]

kernels = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=["unitsel"],
        depends=["unitsel/vector.h"],
        extra_compile_args=FLAGS,
    )
    for source in sorted(Path("unitsel").rglob("*.pyx"))
]
setup(ext_modules=cythonize(kernels, build_dir="build"), options={"build_ext": {"parallel": 2}})
