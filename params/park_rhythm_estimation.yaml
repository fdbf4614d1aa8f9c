# The paper's own size, on subject g or shared among every PhysioNet subject that is found.
n_realisations: 100
max_subjects: 109
all_readings: true
