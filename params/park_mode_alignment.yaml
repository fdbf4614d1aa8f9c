# The paper shows one realisation; a share needs many.
n_realisations: 60
other_noise_snr_db: [0.0, 10.0, 30.0, 40.0]
n_other_realisations: 16
