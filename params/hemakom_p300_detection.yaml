# The paper's 30 repeats, enough null pairs to measure a 5% rate, and every target of the speller.
n_repeats: 30
other_snrs_db: [0.0, 10.0, 20.0, 40.0]
tried_residues: [true]
n_other_repeats: 6
n_null_pairs: 2000
n_sifted_null_pairs: 400
n_pairs_at_1200_hz: 100
null_snrs_db: [0.0]
amplitudes: [5.0, 10.0, 20.0]
n_power_pairs: 200
n_sifted_power_pairs: 60
n_tested: 30
n_simulated_targets: 150
