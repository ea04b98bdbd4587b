"""Maps the top-level folders onto the one `tiecore` package and compiles the kernels.

Set TIECORE_CHECKED=1 to build the kernels with bounds checks on.
"""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

FOLDERS = {
    "tiecore": "clients/python/tiecore",
    "tiecore.core": "core/tiecore/core",
    "tiecore.loadtest": "clients/loadtest/tiecore/loadtest",
    "tiecore.server": "server/tiecore/server",
    "tiecore.v1": "protos/tiecore/v1",
}
CHECKED = os.environ.get("TIECORE_CHECKED") == "1"
BUILD_FOLDER = "build/checked" if CHECKED else "build/unchecked"


def packages() -> list[str]:
    return [
        ".".join((name, *marker.parent.relative_to(folder).parts))
        for name, folder in FOLDERS.items()
        for marker in sorted(Path(folder).rglob("__init__.py"))
    ]


def kernels() -> list[Extension]:
    extensions = [
        Extension(
            ".".join(source.relative_to("core").with_suffix("").parts),
            [source.as_posix()],
            extra_compile_args=[]
            if sys.platform == "win32"
            else ["-O1" if CHECKED else "-O3", "-g0"],
        )
        for source in sorted(Path("core").rglob("*.pyx"))
    ]
    compiled: list[Extension] = cythonize(
        extensions,
        include_path=["core"],
        build_dir=BUILD_FOLDER,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
        },
    )
    return compiled


setup(
    packages=packages(),
    package_dir={name: folder for name, folder in FOLDERS.items() if Path(folder).is_dir()},
    package_data={"": ["py.typed", "*.pyi", "*.proto", "*.csv"]},
    include_package_data=False,
    ext_modules=kernels(),
    options={"build": {"build_base": BUILD_FOLDER}, "build_ext": {"parallel": os.cpu_count()}},
)
