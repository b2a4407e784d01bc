name: Newest dependencies

on:
  schedule:
    - cron: "17 4 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.x"
      - name: Drop the pins
        run: echo "-e .[book]" > requirements.txt
      - run: bash .ci/run
      - if: always()
        run: .venv/bin/python -m pip freeze --all --exclude-editable
