source: simulated  # the recordings may be installed with PySDKit
n_noise: 2
n_realisations: 2
n_directions: 16
tried_residues: [true]
n_null_pairs: 2
n_pairs_at_1200_hz: 1
null_snrs_db: [0.0]
n_sifted_null_pairs: 1
amplitudes: [10.0]
n_power_pairs: 2
n_sifted_power_pairs: 1
n_tested: 1
n_simulated_targets: 5
slider_alphas: [0.0, 0.4]
slider_n_noise: [2, 3]
