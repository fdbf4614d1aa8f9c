source: simulated  # the recordings may be installed with PySDKit
n_reference: 2
n_realisations: 3
n_directions: 16
other_snrs_db: [0.0]
tried_residues: [true]
n_simulated_pairs: 2
simulated_snrs_db: []
slider_alphas: [0.0, 1.0]
slider_n_noise: [1, 2]
