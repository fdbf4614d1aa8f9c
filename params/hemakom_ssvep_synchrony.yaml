duration: 240.0
n_realisations: 30
n_null: 60
steady_realisations: 10
tried_measures: [plv]
tried_noise_snrs_db: [20.0]
tried_stops: [rilling]
