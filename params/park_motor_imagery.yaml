# The paper's own sizes. It chose its ten PhysioNet subjects from the first 29, so all 29 are run.
subjects: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, a, b, f, g]
n_splits: 100
n_ensemble: 100
n_search_splits: 20  # only at m = 1
all_readings: true
