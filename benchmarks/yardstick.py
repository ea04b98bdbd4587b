"""The one-thread C++ programs in `yardsticks/`, which are compiled when first needed.

Each program's header says how it is run. Its seconds are CPU time, without reading the graph.
"""

import json
import os
import statistics
import subprocess
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from harness import Subject

_SOURCES = Path(__file__).with_name("yardsticks")
_FLAGS = {"narrow": ["-march=native"]}
# The programs print five decimals. A shorter time would come out as 0, which has no ratio.
_LEAST_SECONDS = 1e-5


class Yardstick:
    def __init__(self, program: str | None = None) -> None:
        """`program` stands in for `yardstick.cpp`."""
        self._programs = {"yardstick": program} if program else {}
        self._folder = tempfile.TemporaryDirectory()
        self._files: dict[Subject, Path] = {}

    def run(self, subject: Subject, mode: str) -> list[dict[str, Any]]:
        return self._call("yardstick", subject, [mode], subject.queries if mode == "query" else [])

    def seconds(self, subject: Subject, mode: str) -> float:
        """For `query`, the mean."""
        return statistics.mean(float(result["seconds"]) for result in self.run(subject, mode))

    def rows(
        self, name: str, subject: Subject, pairs: Sequence[tuple[int, int]]
    ) -> list[dict[str, Any]]:
        """Index rows by `walks` or `narrow`."""
        return self._call(name, subject, [], pairs)

    def _call(
        self, name: str, subject: Subject, arguments: list[str], lines: Iterable[Sequence[int]]
    ) -> list[dict[str, Any]]:
        if name not in self._programs:
            self._programs[name] = program = str(Path(self._folder.name, name))
            compiler = [os.environ.get("CXX", "c++"), "-O3", "-std=c++17", *_FLAGS.get(name, [])]
            subprocess.run([*compiler, "-o", program, _SOURCES / f"{name}.cpp"], check=True)
        if subject not in self._files:
            self._files[subject] = path = Path(self._folder.name, str(len(self._files)))
            np.savetxt(path, np.c_[subject.edges.upper, subject.edges.lower], fmt="%d")
        output = subprocess.check_output(
            [self._programs[name], self._files[subject], *arguments],
            input="".join(" ".join(map(str, line)) + "\n" for line in lines),
            text=True,
        )
        results = map(json.loads, output.splitlines())
        return [one | {"seconds": max(one["seconds"], _LEAST_SECONDS)} for one in results]
