# In this folder: conda env create, conda activate memdlib, then memdlib study or pytest.
# The other packages are listed once, in pyproject.toml.
name: memdlib
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14 # numba follows a new Python by some months
  - numba>=0.61 # from 0.63 on, pip finds no wheels of these two for Intel Macs
  - llvmlite>=0.44
  - pip
  - pip:
      - --editable .[recordings,lab,test,lint]
