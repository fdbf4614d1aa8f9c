# Every noise level, and enough null pairs to measure a 5% rate. Whatever sifts is slow, so the ten
# trials get fewer repeats than the paper's 30.
n_repeats: 5
other_snrs_db: [0.0, 10.0, 20.0, 40.0]
n_other_repeats: 4
n_null_pairs: 2000
n_sifted_null_pairs: 30
n_pairs_at_1200_hz: 28
null_snrs_db: [0.0]
n_power_pairs: 100
n_sifted_power_pairs: 6
n_tested: 4
n_simulated_targets: 150
