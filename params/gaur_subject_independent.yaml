# Set 2a has subjects 1 to 9. The further numbers count only where PhysioNet stands in.
subjects: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]
n_shuffles: 20
