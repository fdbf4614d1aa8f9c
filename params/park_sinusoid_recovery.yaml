# The paper has 50. At that size the two readings take about 16 minutes of one core.
n_realisations: 30
n_unit_realisations: 12
