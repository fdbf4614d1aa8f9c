n_realisations: 60
channel_counts: [4, 8, 16, 32, 64]
imbalances_db: [0, 10, 20, 30]
component_alphas: [0.03, 0.1, 0.3]
component_channel_counts: [4, 16]
n_component_realisations: 30
direction_channel_counts: [4, 8, 16, 32, 64]
n_direction_realisations: 60
n_reference_directions: 4096
