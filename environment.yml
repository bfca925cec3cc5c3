# conda env create -f environment.yml && conda activate notake && pip install --no-deps .
name: notake
channels:
  - conda-forge
  - bioconda
dependencies:
  - python >=3.11
  - cxx-compiler
  - make
  - pip
  - arviz-stats >=0.8
  - contourpy >=1.2.1
  - emcee >=3.1
  - highspy >=1.10
  - jinja2 >=3.1
  - matplotlib-base >=3.9
  - netcdf4 >=1.7
  - numpy >=2.0.1
  - openpyxl >=3.1
  - psutil >=5.9
  - pydantic >=2.11
  - pypdfium2 >=5.0
  - pyyaml >=6.0
  - salib >=1.5.1
  - scipy >=1.16
  - snakemake-minimal >=9.0,<10
  - snakemake-executor-plugin-slurm >=2.0
  - sympy >=1.13
  - threadpoolctl >=3.5
  - tqdm >=4.66
  - xarray >=2025.1
