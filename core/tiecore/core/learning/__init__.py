"""Train (the paper's Algorithm 5), and the chooser of the method `hybrid`.

Only `fitting` imports scikit-learn, and only once there is something to learn.
"""

from tiecore.core.learning.training import train

__all__ = ["train"]
