# conda env create -f envs/environment.yaml && conda activate sparsebeat
name: sparsebeat
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable ..
