n_targets: 15
n_unlabelled: [80]
slider_shares: [0.125, 0.25]
