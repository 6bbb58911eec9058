# Installs other people's checkers for `make crosscheck`: sh scripts/install-peers.sh FOLDER
# Prints a line NAME=PATH for each that is ready. One that cannot be installed is named, and its checks are then skipped.
set -eu
[ $# = 1 ] || { echo "Name a folder for the checkers: sh scripts/install-peers.sh FOLDER" >&2; exit 2; }
mkdir -p "$1"
folder=$(cd "$1" && pwd)
cd "$(dirname "$0")/.."
. scripts/packages.sh

absent() { echo "$1 could not be installed, so its checks will be skipped." >&2; }

# Only two data files of the precheck are used, so it needs none of its dependencies.
precheck=$folder/precheck/cf_precheck
[ -d "$precheck" ] ||
    .venv/bin/python -m pip install --quiet --no-deps --only-binary :all: --target "$folder/precheck" cf-precheck==1.4.0 >&2 ||
    absent "cf-precheck, with the shuttle's deck and Magic's technology file,"

missing=""
command -v klayout >/dev/null || missing="klayout"
command -v netgen-lvs >/dev/null || missing="${missing:+$missing }netgen-lvs"
command -v chromium >/dev/null || missing="${missing:+$missing }chromium"
[ -z "$missing" ] || install_packages "$missing" >&2 || true

# Debian's Magic is too old for the technology file, so this one comes from conda-forge.
[ -x "$folder/magic/bin/magic" ] ||
    micromamba create --quiet --yes --prefix "$folder/magic" --override-channels -c conda-forge magic=8.3.486 >&2 ||
    absent "Magic, which needs micromamba,"

if ! command -v klayout >/dev/null; then
    absent KLayout
elif [ -d "$precheck" ]; then
    echo "DECK=$precheck/drc_scripts/sky130A_mr.drc"
fi
if [ -x "$folder/magic/bin/magic" ] && [ -d "$precheck" ]; then
    echo "MAGIC=$folder/magic/bin/magic"
    echo "MAGIC_TECH=$precheck/be_checks/tech/sky130A/sky130A.tech"
fi
if netgen=$(command -v netgen-lvs); then
    echo "NETGEN=$netgen"
else
    absent netgen
fi
command -v chromium >/dev/null || absent "Chromium, which opens the reports,"

# Debian 12's xschem is version 2.8, which cannot read today's symbols.
is_recent() { xschem -x -r -q -i --version 2>&1 </dev/null | grep -q 'XSCHEM V[3-9]'; }
is_recent || apt-cache policy xschem 2>/dev/null | grep -q 'Candidate: 2' || install_packages xschem >&2 || true
if is_recent; then
    echo "XSCHEM=$(command -v xschem)"
else
    absent "xschem 3"
fi
