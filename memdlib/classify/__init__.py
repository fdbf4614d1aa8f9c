"""scikit-learn estimators, evaluation protocols and their statistics."""

from memdlib.classify._csp import CSP
from memdlib.classify._imf_features import IMFFeatures
from memdlib.classify._imf_filter import IMFFilter
from memdlib.classify._metrics import cohen_kappa, wolpaw_bits
from memdlib.classify._mlp import LevenbergMarquardtMLP
from memdlib.classify._motor_imagery import make_motor_imagery_pipeline
from memdlib.classify._mu_classifier import MuClusterClassifier
from memdlib.classify._protocols import IMFScores, score_csp, score_imf_choices
from memdlib.classify._segments import SegmentScores, cut_segments, score_segments
from memdlib.classify._statistics import chance_limit, paired_test, split_interval
from memdlib.classify._wilks import WilksLambdaSelector

__all__ = [
    "CSP",
    "IMFFeatures",
    "IMFFilter",
    "IMFScores",
    "LevenbergMarquardtMLP",
    "MuClusterClassifier",
    "SegmentScores",
    "WilksLambdaSelector",
    "chance_limit",
    "cohen_kappa",
    "cut_segments",
    "make_motor_imagery_pipeline",
    "paired_test",
    "score_csp",
    "score_imf_choices",
    "score_segments",
    "split_interval",
    "wolpaw_bits",
]
