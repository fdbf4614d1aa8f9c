n_realisations: 30
snrs_db: [0.0, 5.0, 10.0, 20.0]
direction_counts: [32, 64, 128, 256]
tried_stops: [fixed]
tried_durations: [0.2, 1.0]
tried_snr_references: [unit]
reading_realisations: 30
