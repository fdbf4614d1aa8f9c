subjects: [1, 2]
tmax: 1.3
n_directions: 20
max_imfs: 5
n_folds: 2
n_shuffles: 1
slider_alphas: [0.0]
slider_n_noise: [0, 2]
n_repeats: 2
