name: Pre-releases

on:
  schedule:
    - cron: "17 4 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  numba:
    name: The next Numba, NumPy and SciPy
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.14"
      - run: python -m pip install --prefer-binary --editable ".[test]"
      - run: python -m pip install --pre --upgrade --prefer-binary numba llvmlite numpy scipy
      - run: python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile
