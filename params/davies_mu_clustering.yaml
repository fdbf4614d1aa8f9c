# Every choice that the paper leaves open.
linkages: [single, average, complete, ward]
stops: [rilling, s_number, fixed]
n_directions: 64
n_shuffles: 1000
