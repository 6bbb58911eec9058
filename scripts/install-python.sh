# Makes .venv and installs the locked packages and Ranvier itself.
set -eu
unset PYTHONPATH  # pip would take the packages there for installed
. scripts/packages.sh

"$PYTHON" -c 'import sys; sys.exit(sys.version_info < (3, 11))' || {
    echo "Ranvier needs Python 3.11 or newer. Name one: make PYTHON=python3.11" >&2
    exit 3
}
# Debian ships Python without the part that makes virtual environments.
"$PYTHON" -c 'import ensurepip' 2>/dev/null || install_packages python3-venv

echo "Installing the Python packages of requirements.lock into .venv" >&2
[ -x .venv/bin/pip ] || "$PYTHON" -m venv .venv
.venv/bin/python scripts/pip_with_progress.py requirements.lock
echo "Compiling them, about 30 s left" >&2
# A third of their text is their own tests. A file that does not compile is never imported either.
.venv/bin/python -m compileall -qq -j 0 -x '/site-packages/.*/tests/' .venv/lib || true
echo "Installing Ranvier itself, about 10 s left" >&2
.venv/bin/pip install --quiet --no-deps --no-build-isolation -e .
.venv/bin/python -m compileall -q flow cells sims  # as pip does for a wheel
