subjects: [1, 2]
n_splits: 2
tmax: 1.5
n_realisations: 1
n_directions: 16
max_imfs: 4
slider_alphas: [0.0, 0.5]
slider_n_noise: [0]
