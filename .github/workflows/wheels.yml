# NOT YET RUN. `.ci/run` checks this file with actionlint, and GitHub has never executed it.
# It builds a wheel on each system, installs it, and runs the commands that pyproject.toml lists
# under [tool.cibuildwheel]. It publishes nothing.
name: Wheels

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheel:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {system: ubuntu-latest, processor: x86_64}
          - {system: ubuntu-24.04-arm, processor: aarch64}
          - {system: macos-latest, processor: arm64}
          - {system: windows-latest, processor: amd64}
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - name: Build and test the wheel
        run: |
          python -m pip install "cibuildwheel>=3,<5"
          python -m cibuildwheel --output-dir dist
      # One wheel serves every Python, so this step uses another version than built it.
      - name: Install it with uv, and load its library from C
        shell: bash
        run: |
          python -m pip install uv
          uv tool install --python 3.13 --excludes unused-packages.txt \
            dist/*_${{ matrix.processor }}.whl
          "$(uv tool dir --bin)/pydiscon" doctor
      - uses: actions/upload-artifact@v5
        with:
          name: wheel-${{ matrix.system }}
          path: dist/*.whl
