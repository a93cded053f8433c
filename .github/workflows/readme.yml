# The README's commands, on each system and on the oldest and newest Python.
name: README

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  readme:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.14"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}

      - name: Render and test with make
        if: runner.os != 'Windows'
        run: |
          make report
          make test

      - name: Render and test without make
        if: runner.os == 'Windows'
        shell: cmd
        env:
          PY_PYTHON: ${{ matrix.python }}
        run: |
          py -m venv .venv || exit /b
          .venv\Scripts\python -m pip install -c constraints.txt -e ".[dev]" || exit /b
          .venv\Scripts\sapstats render colon || exit /b
          .venv\Scripts\pytest

      - name: Start a trial in an empty folder
        shell: bash
        run: |
          export PATH="$PWD/.venv/bin:$PWD/.venv/Scripts:$PATH"
          mkdir "$RUNNER_TEMP/own"
          cp docs/tutorial/patients.csv "$RUNNER_TEMP/own"
          cd "$RUNNER_TEMP/own"
          sapstats new mytrial --data patients.csv --arm group --control Standard --survival days,died --adjust age,stage --subgroups sex,stage
          sapstats render mytrial

      - uses: actions/upload-artifact@v4
        with:
          name: colon-${{ matrix.os }}-${{ matrix.python }}
          path: _output/colon/report.*
