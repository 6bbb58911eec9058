name: Ranvier
on: [push, pull_request]
permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: {python-version: "3.11", cache: pip}
      - name: Install
        run: |
          sudo apt-get update && sudo apt-get install -y ngspice libngspice0 iverilog
          pip install -r requirements.txt
      - name: Lay out, check and simulate
        run: make check
      - name: Summarise
        if: always()
        run: find build -maxdepth 2 -name summary.md -exec cat {} + >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v4
        if: always()
        with: {name: results, path: build}
