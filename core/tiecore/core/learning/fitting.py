"""Fitting scikit-learn's `MLPClassifier`, and choosing its settings by cross-validation."""

import threading
import time
import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier
from threadpoolctl import ThreadpoolController

from tiecore.core.job import Job
from tiecore.core.learning.network import Network, features
from tiecore.core.learning.timing import Floats, Timings
from tiecore.core.parameters import METHODS_2D
from tiecore.core.results.train_report import Candidate

FOLDS = 5
# The likeliest winners come first, in case the budget ends early.
SETTINGS = [(optimizer, units) for units in (30, 10, 50) for optimizer in ("lbfgs", "adam", "sgd")]

_STAGE = "cross-validating"
_STEPS = 100
_LEARNING_RATES = {"adam": 0.03, "sgd": 0.2}
_PENALTY = 0.01

_pools = ThreadpoolController()
# Warning filters and BLAS threads belong to the whole process, so fits take turns.
_lock = threading.Lock()


def cross_validate(timings: Timings, seed: int, deadline: float, job: Job) -> list[Candidate]:
    """The error of each setting that is begun by `deadline`, and at least of the first."""
    fold_of = np.arange(len(timings)) % FOLDS  # The queries were drawn in a random order.
    candidates: list[Candidate] = []
    total = len(SETTINGS) * FOLDS
    for optimizer, units in SETTINGS:
        if candidates and time.monotonic() > deadline:
            break
        lost = 0.0
        for fold in range(FOLDS):
            job.check()
            job.report(_STAGE, len(candidates) * FOLDS + fold, total)
            network = fit(timings.where(fold_of != fold), optimizer, units, seed)
            lost += float(timings.where(fold_of == fold).errors_of(network).sum())
        candidates.append(Candidate(optimizer, units, lost / len(timings)))
    job.report(_STAGE, total, total)
    return sorted(candidates, key=lambda row: (row.optimizer, row.hidden_units))


def fit(timings: Timings, optimizer: str, units: int, seed: int) -> Network:
    inputs = features(timings.queries)
    centre, spread = inputs.mean(axis=0), inputs.std(axis=0)
    spread[spread < 1e-9] = 1
    classifier = _fit_classifier((inputs - centre) / spread, timings, optimizer, units, seed)
    (into_unit, into_score), (unit_bias, score_bias) = classifier.coefs_, classifier.intercepts_
    # The first layer takes over the scaling.
    into_unit = into_unit.T / spread
    return Network(
        np.column_stack([into_unit, unit_bias - into_unit @ centre]),
        np.column_stack([into_score.T, score_bias]),
    )


def _fit_classifier(
    inputs: Floats, timings: Timings, optimizer: str, units: int, seed: int
) -> MLPClassifier:
    # An example of no weight for each method gives the network three outputs, whoever wins.
    methods = len(METHODS_2D)
    inputs = np.vstack([inputs, np.zeros((methods, inputs.shape[1]))])
    fastest = np.append(timings.seconds.argmin(axis=1), range(methods))
    weights = np.append(_stakes(timings), np.zeros(methods))
    classifier = MLPClassifier(
        (units,),
        solver=optimizer,
        alpha=_PENALTY,
        batch_size=len(inputs),
        shuffle=False,
        learning_rate_init=_LEARNING_RATES.get(optimizer, 1.0),
        max_iter=_STEPS,
        n_iter_no_change=_STEPS,
        random_state=seed % 2**32,
    )
    with _lock, _pools.limit(limits=1, user_api="blas"), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        warnings.filterwarnings("ignore", "Training interrupted")
        classifier.fit(inputs, fastest, sample_weight=weights)
    if optimizer != "lbfgs" and classifier.n_iter_ < _STEPS:
        # These optimizers swallow Ctrl-C, and nothing else ends them early.
        raise KeyboardInterrupt
    return classifier


def _stakes(timings: Timings) -> Floats:
    """Per query, what the next best choice would lose, scaled to a mean of about 1.

    A near tie, whose winner is mostly noise, then hardly counts.
    """
    lost = np.sort(timings.regret, axis=1)[:, 1]
    stakes: Floats = lost / (lost.mean() or 1) + 0.01
    return stakes
