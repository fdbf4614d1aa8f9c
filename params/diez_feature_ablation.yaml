# Everyone who is found, at the sizes of the paper, which has no shuffles.
n_subjects: null
n_folds: 10
n_repeats: 4
n_shuffles: 5
all_readings: true
