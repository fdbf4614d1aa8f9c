# All left-hand trials of subject g, or of every PhysioNet subject that is found.
max_trials: 100
max_subjects: 109
max_group_trials: 100
all_readings: true
