import numpy as np
import pytest

import tiecore
from tests.graphs import graph_of
from tests.storage.files import EDGES, rewrite


@pytest.mark.parametrize("work", ["build_index", "bitruss"])
def test_wrong_supports_never_reach_a_be_index(tmp_path, work):
    graph, path = graph_of(EDGES), tmp_path / "saved"
    graph.stats()
    graph.save(path)
    rewrite(path, lambda _, arrays: np.copyto(arrays["skeleton.support"], 1))
    with pytest.raises(tiecore.StorageError, match="supports"):
        getattr(tiecore.load(path), work)()
