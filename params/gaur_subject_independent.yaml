# Set 2a has subjects 1 to 9. The further numbers count only where PhysioNet stands in.
subjects: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20]
n_shuffles: 10
n_repeats: 30
