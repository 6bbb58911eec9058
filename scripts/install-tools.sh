# Installs the simulators that are missing.
set -eu
. scripts/packages.sh

missing="" missing_brew=""
command -v ngspice >/dev/null || { missing="ngspice"; missing_brew="ngspice"; }
command -v iverilog >/dev/null || { missing="${missing:+$missing }iverilog"; missing_brew="$missing_brew icarus-verilog"; }
.venv/bin/python -c 'import ctypes.util as c, sys; sys.exit(not c.find_library("ngspice"))' ||
    { missing="${missing:+$missing }libngspice0"; missing_brew="$missing_brew libngspice"; }
[ -z "$missing" ] || install_packages "$missing" "$missing_brew"
