# The paper's own sizes.
n_reference: 1000
n_realisations: 100
n_simulated_pairs: 30
