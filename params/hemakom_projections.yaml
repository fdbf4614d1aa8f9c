# The paper's figures show one signal; more draws only narrow our intervals.
n_realisations: 30
