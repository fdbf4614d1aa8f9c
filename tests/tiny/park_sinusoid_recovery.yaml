n_realisations: 2
frequencies: [11.0]
snrs_db: [5.0, 0.0]
channel_counts: [4, 6]
n_ensemble: 2
n_directions: 16
slider_alphas: [0.0]
slider_n_noise: [0, 2]
