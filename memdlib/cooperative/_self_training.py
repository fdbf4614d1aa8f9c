"""Learning a linear detector of rare events from unlabelled epochs, given a first guess.

`features` are centred, of shape (n_people, n_epochs, n_channels, n_bins).
"""

import numpy as np
from scipy.linalg import solve
from scipy.stats import rankdata, skew, zscore
from sklearn.covariance import ledoit_wolf

from memdlib._checks import FloatArray

_N_ROUNDS = 15
_PRIOR_EPOCHS = 100  # the first guess counts as much as this many unlabelled epochs
_N_SURROGATES = 40
_CLEAR_DEVIATIONS = 3.0  # standard deviations of what chance gives
_LEAST_LIKENESS = 0.5  # the correlation of one person's scores with their first guess


class SelfTraining:
    """Takes the best-scoring `share` for targets, learns an LDA from that, and repeats."""

    def __init__(self, features: FloatArray, first_weights: FloatArray, share: float) -> None:
        n_people, n_epochs = features.shape[:2]
        self._features = features.reshape(n_people, n_epochs, -1)
        self._first_weights = first_weights
        self._first_scores = self._features @ first_weights
        # People's backgrounds are independent, so each has a covariance of their own.
        pairs = zip(map(_stationary_covariance, features), self._features, strict=True)
        self._whitened = np.array([solve(cov, own.T, assume_a="pos").T for cov, own in pairs])
        self._leverage = np.sum(self._whitened * self._features, axis=-1)
        self._n_targets = min(max(1, round(share * n_epochs)), n_epochs - 1)
        self._trust = n_epochs / (n_epochs + _PRIOR_EPOCHS)

    def responders(self, seed: int) -> list[int]:
        """Return the people whose scores agree with another's, or a lone one with a rare wave.

        Each is trained alone for this, so that any agreement comes from the events that they share.
        Where nobody agrees, nothing tells whose rare waves are the targets.
        """
        n_people, n_epochs = self._first_scores.shape
        if n_people == 1:
            return [0] if self._has_rare_wave(seed) else []
        alone = np.array([self._run([person])[0, :, 0] for person in range(n_people)])
        ranks = rankdata(np.stack([self._first_scores, alone], axis=1), axis=-1)
        scores = zscore(-np.log1p(-ranks / (n_epochs + 1)), axis=-1)  # stresses the best ranks
        agreement = np.einsum("pie,qje->pqij", scores, scores).max(axis=(2, 3)) / np.sqrt(n_epochs)
        np.fill_diagonal(agreement, 0)
        return np.flatnonzero(agreement.max(axis=1) > _CLEAR_DEVIATIONS).tolist()

    def weights(self, people: list[int]) -> FloatArray:
        """Train `people` together. Return (n_people, n_channels * n_bins), zero for the others."""
        learnt = self._contrast(self._run(people).sum(axis=0))[:, 0] @ self._whitened[people]
        spread = np.einsum("pef,pf->e", self._features[people], learnt).std()
        first = self._first_weights * spread / self._first_scores[people].sum(axis=0).std()
        weights = np.zeros_like(self._features[:, 0])
        weights[people] = self._trust * learnt + (1 - self._trust) * first
        return weights

    def _has_rare_wave(self, seed: int) -> bool:
        """Rare targets skew the scores more than training does on epochs with random signs."""
        shape = (self._features.shape[1], 1 + _N_SURROGATES)
        signs = np.random.default_rng(seed).choice([-1.0, 1.0], shape)
        signs[:, 0] = 1
        (scores,) = self._run([0], signs)
        own, *chance = skew(scores)
        # Blinks are rare waves too, and so are the P300s of neighbouring epochs.
        likeness = np.corrcoef(scores[:, 0], self._first_scores[0])[0, 1]
        is_clear = own > np.mean(chance) + _CLEAR_DEVIATIONS * np.std(chance, ddof=1)
        return bool(is_clear and likeness > _LEAST_LIKENESS)

    def _run(self, people: list[int], signs: FloatArray | float = 1.0) -> FloatArray:
        """Return the scores (len(people), n_epochs, n_runs), given `signs` (n_epochs, n_runs)."""
        features, whitened = self._features[people], self._whitened[people]
        parts = first = _standardised(signs * self._first_scores[people, :, None])
        for _ in range(_N_ROUNDS):
            contrast = self._contrast(parts.sum(axis=0))
            learnt = signs * (whitened @ (features.mT @ (signs * contrast)))
            # Only the guesses about the others score an epoch, or errors confirm themselves.
            learnt -= self._leverage[people, :, None] * contrast
            parts = self._trust * _standardised(learnt) + (1 - self._trust) * first
        return parts

    def _contrast(self, scores: FloatArray) -> FloatArray:
        """Weights of the epochs that give the mean of the best, less the mean of the rest."""
        n_others = len(scores) - self._n_targets
        is_target = scores >= np.partition(scores, n_others, axis=0)[n_others]
        return np.where(is_target, 1 / self._n_targets, -1 / n_others)


def _standardised(parts: FloatArray) -> FloatArray:
    return parts / parts.sum(axis=0).std(axis=0)


def _stationary_covariance(features: FloatArray) -> FloatArray:
    """A shrunk covariance in which only the lag between two bins matters, not their time.

    That is true of the background, and leaves far fewer values to estimate, as in ToeplitzLDA.
    Long lags are tapered, which keeps it positive definite.
    """
    n_epochs, n_channels, n_bins = features.shape
    shrunk, _ = ledoit_wolf(features.reshape(n_epochs, -1), assume_centered=True)
    blocks = shrunk.reshape(n_channels, n_bins, n_channels, n_bins)
    by_lag = np.array([blocks.trace(lag, 1, 3) for lag in range(1 - n_bins, n_bins)]) / n_bins
    lags = np.arange(n_bins) - np.arange(n_bins)[:, None]
    return by_lag[lags + n_bins - 1].transpose(2, 0, 3, 1).reshape(shrunk.shape)
