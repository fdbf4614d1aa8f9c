duration: 240.0
n_realisations: 30
n_null: 60
steady_realisations: 10
