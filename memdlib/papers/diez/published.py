"""The paper's figures as printed, for comparison only. Its subjects go by a bare number."""

import pandas as pd

SUBJECTS = list("1234567")

TABLE_1 = pd.DataFrame(  # accuracy in percent, averaged over the pairs
    {
        "LDA": [95.00, 92.45, 80.93, 92.73, 85.13, 94.61, 97.36],
        "10-5 NN": [93.74, 86.53, 78.11, 90.03, 83.32, 90.06, 89.67],
        "20-10 NN": [93.43, 87.64, 78.40, 92.73, 82.83, 88.93, 90.75],
    },
    SUBJECTS,
)
SUBJECT_4_PAIRS = pd.Series(  # of the 20-10 network
    [92.34, 93.28, 92.19, 80.00, 88.91, 91.25, 86.72, 92.97, 90.16, 81.25]
)

TABLE_2 = pd.DataFrame(
    {
        "LDA": [72.83, 67.84, 50.22, 71.94, 59.74, 76.22, 79.66],
        "20-10 NN": [78.28, 59.32, 45.50, 72.19, 63.81, 73.33, 70.45],
        "40-20 NN": [78.33, 58.64, 45.06, 68.38, 57.01, 69.83, 70.11],
    },
    SUBJECTS,
)
TABLE_2_KAPPA = pd.DataFrame(
    {
        "LDA": [0.660, 0.598, 0.378, 0.649, 0.497, 0.703, 0.746],
        "20-10 NN": [0.728, 0.491, 0.319, 0.652, 0.548, 0.667, 0.631],
        "40-20 NN": [0.729, 0.483, 0.313, 0.605, 0.463, 0.623, 0.626],
    },
    SUBJECTS,
)
SHARES = {  # percent of the features selected for five tasks
    "rms": 31,
    "variance": 18,
    "entropy": 12,
    "lempel_ziv": 16,
    "central_frequency": 11,
    "maximum_frequency": 12,
}

TABLE_3 = pd.DataFrame(
    {
        "RMS": (46.4, 0.33),
        "Var": (45.8, 0.32),
        "Ent": (46.1, 0.33),
        "Fc": (33.6, 0.17),
        "Fmax": (33.2, 0.17),
        "LZ": (47.8, 0.35),
        "RMS-Ent": (63.4, 0.54),
        "RMS-Fmax": (49.8, 0.37),
        "RMS-LZ": (63.2, 0.54),
        "Var-Ent-LZ": (49.5, 0.37),
        "Var-Ent-Fc-Fmax-LZ": (58.5, 0.48),
        "RMS-Ent-Fc-Fmax-LZ": (67.0, 0.59),
        "RMS-Var-Ent-Fmax-LZ": (65.3, 0.57),
        "All six": (67.5, 0.59),
    },
    ["accuracy", "kappa"],
).T
TABLE_3_ALL_SIX = pd.Series([72.9, 64.9, 52.9, 69.9, 60.1, 75.3, 76.4], SUBJECTS)


def yardstick(table: pd.DataFrame, subjects: pd.Index) -> pd.DataFrame:
    """The rows of these subjects if they are the paper's, and otherwise all."""
    return table.loc[subjects] if subjects.isin(table.index).all() else table
