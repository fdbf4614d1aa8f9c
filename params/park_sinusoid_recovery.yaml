# The paper's own size.
n_realisations: 50
