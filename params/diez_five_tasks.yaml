# The sizes of the paper, which has no shuffles.
n_subjects: 7
n_folds: 10
n_repeats: 4
n_shuffles: 10
all_readings: true
