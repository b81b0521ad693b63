# Sourced by the other scripts: enters the project's virtual environment, made first if need be.
# $extras names what to install with it.
cd "$(dirname "$0")/.."
[ -x .venv/bin/python ] || "${PYTHON:-python3}" -m venv .venv
stamp=".venv/installed-$extras"
if ! cmp -s pyproject.toml "$stamp"; then
    echo "Installing soildaq[$extras] into .venv" >&2
    .venv/bin/python -m pip install --quiet --disable-pip-version-check --no-compile --editable ".[$extras]" >&2
    # The AGS checker asks for an older rich than Textual allows, and works with ours.
    case $extras in *dev*) .venv/bin/python -m pip install --quiet --disable-pip-version-check --no-deps python-ags4 >&2 ;; esac
    cp pyproject.toml "$stamp"
fi
PATH="$PWD/.venv/bin:$PATH"
