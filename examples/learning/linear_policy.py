"""The law that train.py finds the weights of."""

import numpy as np

from pydiscon import param
from pydiscon.laws import Policy


class LinearPolicy(Policy):
    weights: np.ndarray = param("A row for each action, and a column for each observation.")

    def decide(self, observation):
        return self.weights @ np.array(observation)
