# In this folder: conda env create, conda activate memdlib, then memdlib study or pytest.
# The packages themselves are listed once, in pyproject.toml.
name: memdlib
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14 # numba follows a new Python by some months
  - pip
  - pip:
      - --editable .[recordings,lab,test,lint]
