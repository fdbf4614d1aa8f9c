# All of subject g's left-hand trials.
max_trials: 100
