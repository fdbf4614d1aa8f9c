# All of subject g's left-hand trials, or every PhysioNet subject that is found.
max_trials: 100
max_subjects: 109
max_group_trials: 14  # of about 22, to save time
all_readings: true
