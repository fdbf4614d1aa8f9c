n_realisations: 2
channel_counts: [4]
imbalances_db: [10]
fixed_alphas: [0.0, 0.3]
n_directions: 8
n_component_realisations: 2
direction_channel_counts: [4]
n_direction_realisations: 2
n_reference_directions: 64
slider_alphas: [0.3]
slider_n_noise: [0]
