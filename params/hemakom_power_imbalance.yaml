n_realisations: 30
snrs_db: [0.0, 5.0, 10.0, 20.0]
direction_counts: [32, 64, 128, 256]
