subjects: [1, 2]
n_splits: 2
n_ensemble: 2
n_directions: 16
n_inner_folds: 2
tmax: 1.0
slider_alphas: [0.0, 0.5]
slider_n_noise: [0, 2]
