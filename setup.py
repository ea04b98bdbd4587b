"""Maps the top-level folders onto the one `tiecore` package and compiles the kernels.

Set TIECORE_CHECKED=1 to build the kernels with bounds checks on.
"""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

FOLDERS = {
    "tiecore": "clients/python/tiecore",
    "tiecore.core": "core/tiecore/core",
    "tiecore.loadtest": "clients/loadtest/tiecore/loadtest",
    "tiecore.server": "server/tiecore/server",
    "tiecore.v1": "protos/tiecore/v1",
}
CHECKED = os.environ.get("TIECORE_CHECKED") == "1"
BUILD_FOLDER = "build/checked" if CHECKED else "build/unchecked"
JOBS = min(os.cpu_count() or 1, 16)

# Cython's memoryview code is larger than any kernel. It is compiled once, into this module.
CYTHON_UTILITY = "tiecore.core.kernels._cyutility"
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    # Nothing inspects a kernel's functions or pickles its objects, and both take much C.
    "binding": False,
    "auto_pickle": False,
}


def packages() -> list[str]:
    return [
        ".".join((name, *marker.parent.relative_to(folder).parts))
        for name, folder in FOLDERS.items()
        for marker in sorted(Path(folder).rglob("__init__.py"))
    ]


def extension(name: str, sources: list[Path], optimisation: str) -> Extension:
    flags = ["-O1" if CHECKED else optimisation, "-g0"]
    return Extension(
        name,
        [source.as_posix() for source in sources],
        include_dirs=["core", *(source.parent.as_posix() for source in sources)],
        extra_compile_args=[] if sys.platform == "win32" else flags,
    )


def extensions() -> list[Extension]:
    """The longest come first, so that the parallel jobs end together."""
    sources = sorted(Path("core").rglob("*.pyx"), key=lambda path: (-path.stat().st_size, path))
    return [
        extension(CYTHON_UTILITY, [], "-O2"),
        *(
            extension(".".join(path.relative_to("core").with_suffix("").parts), [path], "-O3")
            for path in sources
        ),
    ]


class BuildKernels(build_ext):  # type: ignore[misc]
    """Runs Cython as a part of the build, so that an sdist or the metadata need not wait for it."""

    def build_extensions(self) -> None:
        translated = cythonize(
            self.extensions,
            include_path=["core"],
            build_dir=BUILD_FOLDER,
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=CYTHON_UTILITY,
            nthreads=JOBS,
        )
        for module, in_c in zip(self.extensions, translated, strict=True):
            vars(module).update(vars(in_c))
        super().build_extensions()


if __name__ == "__main__":  # Cython's worker processes may import this file.
    setup(
        packages=packages(),
        package_dir=FOLDERS,
        package_data={"": ["py.typed", "*.pyi", "*.proto", "*.csv", "*.html", "*.css", "*.js"]},
        include_package_data=False,
        ext_modules=extensions(),
        cmdclass={"build_ext": BuildKernels},
        options={"build": {"build_base": BUILD_FOLDER}, "build_ext": {"parallel": JOBS}},
    )
