n_realisations: 2
n_directions: 16
slider_alphas: [0.0]
slider_n_noise: [0, 2]
all_readings: true
