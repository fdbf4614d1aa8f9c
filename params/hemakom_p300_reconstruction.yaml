# The paper's own sizes, and every noise level.
n_reference: 1000
n_realisations: 100
other_snrs_db: [0.0, 5.0, 10.0, 15.0, 20.0, 25.0, 30.0, 35.0, 40.0, 45.0, 50.0, 55.0, 60.0, 65.0, 70.0, 75.0, 80.0]
tried_residues: [true]
n_simulated_pairs: 30
simulated_snrs_db: [0.0, 20.0, 40.0, 50.0, 80.0]
