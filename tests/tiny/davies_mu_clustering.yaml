n_trials: 12
tmax: 2.0
linkages: [single]
cuts: [first_jump, 1.0]
windows: [boxcar]
paddings: [1]
n_directions: 8
n_shuffles: 2
slider_alphas: [0.0]
slider_n_noise: [2]
