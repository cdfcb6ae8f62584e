# The jobs' environment under `--software-deployment-method conda`. Versions follow constraints.txt.
channels:
  - conda-forge
dependencies:
  - python=3.12
  - pip
  - pip:
      - highspy==1.16.1
      - jinja2==3.1.6
      - lxml==6.2.1
      - matplotlib==3.11.2
      - numpy==2.3.5
      - openpyxl==3.1.5
      - pandapower==3.5.3
      - pandas==2.3.3
      - powerio==0.11.6
      - pyarrow==26.0.1
      - pydantic==2.14.4
      - pyomo==6.11.0
      - pypsa==1.2.4
      - pyyaml==6.0.5
      - scipy==1.16.3
      - threadpoolctl==3.8.0
