# The paper's own sizes. Its ten PhysioNet subjects come from the first 29, so all 29 are run.
n_splits: 100
n_search_splits: 20  # only for the controls
all_readings: true
subjects: [a, b, f, g, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29]
