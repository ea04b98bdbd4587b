"""Running an outside program as a yardstick.

    PROGRAM EDGES count             prints {"butterflies": N, "seconds": S}
    PROGRAM EDGES query < TRIPLES   prints {"upper": N, "lower": N, "seconds": S} for each line
    PROGRAM EDGES total             prints {"rows": N, "seconds": S}

EDGES has two numbers a line. The seconds leave out reading it.
"""

import json
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from harness import Subject


class Yardstick:
    def __init__(self, program: str) -> None:
        self._program = program
        self._folder = tempfile.TemporaryDirectory()
        self._files: dict[Subject, Path] = {}

    def run(self, subject: Subject, mode: str) -> list[dict[str, Any]]:
        if subject not in self._files:
            self._files[subject] = path = Path(self._folder.name, str(len(self._files)))
            np.savetxt(path, np.c_[subject.edges.upper, subject.edges.lower], fmt="%d")
        queries = subject.queries if mode == "query" else []
        lines = subprocess.check_output(
            [self._program, self._files[subject], mode],
            input="".join(f"{alpha} {beta} {tau}\n" for alpha, beta, tau in queries),
            text=True,
        )
        return [json.loads(line) for line in lines.splitlines()]

    def seconds(self, subject: Subject, mode: str) -> float:
        """For `query`, the mean."""
        return statistics.mean(float(result["seconds"]) for result in self.run(subject, mode))
