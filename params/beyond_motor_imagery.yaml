# Every PhysioNet subject that is found, and the design as it was frozen.
subjects: null
n_splits: 50
n_realisations: 3
n_directions: 64
