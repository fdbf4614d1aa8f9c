# The paper shows one realisation; a share needs many.
n_realisations: 100
other_noise_snr_db: [0.0, 10.0, 30.0, 40.0]
