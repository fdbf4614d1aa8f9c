# Every flash of every person who is found.
n_targets: 150
n_unlabelled: [80, 160, 240, 320, 480, 640, 800]
n_surrogates: 199
