n_subjects: 1
n_simulated_trials: 2
n_folds: 2
n_shuffles: 1
all_readings: true
