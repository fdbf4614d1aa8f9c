# The paper's figures show one signal; more draws only narrow our intervals.
n_realisations: 30
tried_durations: [0.2, 1.0]
