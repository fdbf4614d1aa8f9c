duration: 0.2
n_realisations: 2
snrs_db: [0.0]
direction_counts: [32]
n_directions: 16
bank_n_times: 512
slider_alphas: [0.0]
slider_n_noise: [0]
