# conda env create -f environment.yml && conda activate finco && finco lab
name: finco
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - anywidget>=0.11,<0.12
  - bokeh>=3.9,<3.10
  - cachetools>=5.3
  - contourpy>=1.2
  - filelock>=3.13
  - ipykernel>=6.29,!=7.0.0,!=7.0.1
  - ipywidgets>=8.1
  - jupyterlab>=4.2,<4.8
  - llvmlite>=0.44,<0.51
  - loky>=3.4
  - markupsafe>=2.1
  - matplotlib>=3.8
  - nbformat>=5.9
  - numba>=0.61,<0.69
  - numpy>=2.0
  - periodictable>=1.7.1
  - pillow>=9.1
  - platformdirs>=4.0
  - scipy>=1.13
  - tqdm>=4.66
  - traitlets>=5.14
  - voila>=0.5,<0.6
  - xarray>=2024.7
  - pip
  - pip:
      - -e .
