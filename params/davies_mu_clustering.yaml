# The paper's 140 test trials, with every choice that it leaves open.
n_trials: 140
linkages: [single, average, complete, ward]
stops: [rilling, s_number, fixed]
n_directions: 64
n_shuffles: 1000
