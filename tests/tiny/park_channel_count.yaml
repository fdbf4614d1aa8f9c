subjects: [1, 2]
n_splits: 2
n_directions: 16
tmax: 1.0
slider_alphas: [0.0]
