"""The learning itself, on made-up times."""

import math
import random
import threading

import numpy as np
import pytest
from sklearn.neural_network import MLPClassifier

import tiecore
from tiecore.core.job import Job
from tiecore.core.learning import fitting
from tiecore.core.learning.network import Network, features
from tiecore.core.learning.timing import Timings
from tiecore.core.learning.training import learn, mean_seconds
from tiecore.core.parameters import METHODS_2D
from tiecore.core.planner import Query

pytestmark = pytest.mark.filterwarnings("error")


def made_up(seconds_of, seed=0, count=200):
    rng = random.Random(seed)
    queries = [Query(*(int(300 ** rng.random()) for _ in range(3))) for _ in range(count)]
    return Timings(queries, np.array([seconds_of(*query) for query in queries], float))


def like_real_graphs(alpha, beta, tau):
    """A method is quicker the less its index leaves out, and a plain read is quickest."""
    return (
        math.log(8 * tau),
        0.01 if alpha == 1 else math.log(3 * alpha),
        0.01 if beta == 1 else math.log(3 * beta),
    )


def always(method):
    return Network(np.empty((0, 6)), np.array([[name == method] for name in METHODS_2D]))


def test_the_error_is_the_predicted_time_less_the_fastest():
    timings = Timings([Query(2, 2, 2)], np.array([[0.53, 0.03, 0.05]]))
    errors = [timings.errors_of(always(method))[0] for method in METHODS_2D]
    assert errors == pytest.approx([0.50, 0, 0.02])


def test_the_chooser_is_near_perfect_on_unseen_queries():
    seen = []
    lesson = learn(made_up(like_real_graphs), 0, math.inf, Job(seen.append))
    means = mean_seconds(made_up(like_real_graphs, seed=1), lesson.network)
    assert means["perfect"] <= means["hybrid"] < 1.03 * means["perfect"]
    assert means["hybrid"] < 0.8 * min(means[method] for method in METHODS_2D)
    for other in (2, 5, 40, 300):
        assert lesson.network.choose(1, other, 3) == "beta_tau"
        assert lesson.network.choose(other, 1, 3) == "alpha_tau"
    assert {row.optimizer for row in lesson.candidates} == {"lbfgs", "adam", "sgd"}
    errors = {(row.optimizer, row.hidden_units): row.error_seconds for row in lesson.candidates}
    assert errors[lesson.optimizer, len(lesson.network.hidden)] == min(errors.values())
    assert [step.done for step in seen] == list(range(5 * len(errors) + 1))
    assert lesson.note == ""


@pytest.mark.parametrize("optimizer", ["lbfgs", "adam", "sgd"])
def test_the_plain_arrays_predict_as_scikit_learn_does(optimizer):
    timings = made_up(like_real_graphs)
    inputs = features(timings.queries)
    scaled = (inputs - inputs.mean(axis=0)) / inputs.std(axis=0)
    classifier = fitting._fit_classifier(scaled, timings, optimizer, 10, 2**63 - 1)
    network = fitting.fit(timings, optimizer, 10, 2**63 - 1)
    predicted = [METHODS_2D[number] for number in classifier.predict(scaled)]
    assert [network.choose(*query) for query in timings.queries] == predicted


def test_a_rare_costly_mistake_outweighs_many_cheap_ones():
    seconds = np.array([[1, 1.01, 50]] * 45 + [[9, 1, 50]] * 5)
    network = fitting.fit(Timings([Query(2, 2, 2)] * 50, seconds), "lbfgs", 10, 0)
    assert network.choose(2, 2, 2) == "beta_tau"


def test_two_winners_are_told_apart():
    network = fitting.fit(made_up(lambda alpha, _, tau: (tau, 999, alpha)), "adam", 10, 0)
    assert (network.choose(200, 5, 2), network.choose(2, 5, 200)) == ("alpha_beta", "alpha_tau")


def test_a_method_that_always_wins_is_named():
    lesson = learn(made_up(lambda *_: (3, 2, 1)), 0, math.inf, Job())
    assert "always wins" in lesson.note
    assert "alpha_tau" in lesson.note
    assert lesson.network.choose(1, 7, 7) == "alpha_tau"


def test_a_network_that_is_worse_than_one_method_is_not_used(monkeypatch):
    monkeypatch.setattr(fitting, "fit", lambda *_: always("alpha_beta"))
    lesson = learn(made_up(lambda alpha, *_: (9, alpha, 2.5)), 0, math.inf, Job())
    assert "no network" in lesson.note
    assert lesson.candidates
    assert lesson.network.choose(1, 1, 1) == "alpha_tau"


def test_a_spent_budget_tries_one_setting():
    lesson = learn(made_up(like_real_graphs), 0, -math.inf, Job())
    assert len(lesson.candidates) == 1
    assert "budget" in lesson.note


def test_cross_validation_can_be_cancelled():
    cancel = threading.Event()
    with pytest.raises(tiecore.CancelledError):
        learn(made_up(like_real_graphs), 0, math.inf, Job(lambda _: cancel.set(), cancel))


@pytest.mark.parametrize("optimizer", ["lbfgs", "adam", "sgd"])
def test_ctrl_c_is_not_swallowed(monkeypatch, optimizer):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(MLPClassifier, "_backprop", interrupt)
    with pytest.raises(KeyboardInterrupt):
        fitting.fit(made_up(like_real_graphs), optimizer, 10, 0)
