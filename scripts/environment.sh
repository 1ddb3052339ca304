# Sourced by the other scripts: installs what is missing, then exports an environment in which
# qgis, landswarm and the optional packages import. Set-up talk goes to standard error.
#
#   LANDSWARM_HOME     where the virtual environment and private QGIS profile live
#   LANDSWARM_PYTHON   the Python that QGIS's bindings belong to

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
LANDSWARM_HOME=${LANDSWARM_HOME:-${XDG_CACHE_HOME:-$HOME/.cache}/landswarm-dev}
SYSTEM_PYTHON=${LANDSWARM_PYTHON:-/usr/bin/python3}
VENV=$LANDSWARM_HOME/venv
CLONE_STATE=$LANDSWARM_HOME/clones/$(printf %s "$ROOT" | cksum | cut -d' ' -f1)
SYSTEM_PACKAGES=(qgis python3-qgis qgis-providers python3-gdal python3-scipy python3-jinja2
    python3-venv gdal-bin xvfb xauth fonts-dejavu-core git)

apt_install() {
    local as_root=()
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    echo "Installing $* (a few minutes)..."
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "$@"
}

# Installs those of the named Debian packages that are absent.
need_packages() {
    local package missing=()
    for package in "$@"; do
        [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
            missing+=("$package")
    done
    [ ${#missing[@]} = 0 ] || apt_install "${missing[@]}" >&2
}

need_qgis() {
    if command -v apt-get >/dev/null && [ -z "${LANDSWARM_PYTHON:-}" ]; then
        need_packages "${SYSTEM_PACKAGES[@]}"
    fi
    "$SYSTEM_PYTHON" -c 'import qgis.core, osgeo.gdal, scipy, jinja2' && return
    cat <<MESSAGE
$SYSTEM_PYTHON cannot import QGIS, GDAL, SciPy and Jinja2. Automatic set-up needs Debian or Ubuntu.
Install QGIS 3.22 or later with its Python bindings and qgis_process, then SciPy and Jinja2, and
set LANDSWARM_PYTHON to the Python that QGIS uses.
MESSAGE
    exit 1
}

need_python_packages() {
    "$SYSTEM_PYTHON" -m venv --system-site-packages "$VENV"
    "$SYSTEM_PYTHON" -c 'import numpy, scipy
print(f"numpy=={numpy.__version__}\nscipy=={scipy.__version__}")' >"$VENV/held.txt"
    echo "Installing Python packages into $VENV..."
    "$VENV/bin/python" -m pip install -q -c "$VENV/held.txt" -r "$ROOT/scripts/requirements.txt"
    # Read by the exports below, so that a ready machine starts no Python to learn them.
    "$VENV/bin/python" -c 'import site; print(site.getsitepackages()[0])' >"$VENV/site.txt"
    QT_QPA_PLATFORM=offscreen "$SYSTEM_PYTHON" -c 'from qgis.core import QgsApplication as App
app = App([], False); print(App.pkgDataPath() + "/python/plugins")' >"$VENV/qgis-plugins.txt"
}

fingerprint() {
    { cat "$ROOT/scripts/requirements.txt"; echo "${SYSTEM_PACKAGES[*]}"; "$SYSTEM_PYTHON" -V || true; } 2>&1 | cksum
}

set_up() {
    if [ "$(cat "$VENV/ready" 2>/dev/null)" != "$(fingerprint)" ] || ! command -v qgis_process >/dev/null; then
        need_qgis
        need_python_packages
        fingerprint >"$VENV/ready"
    fi
    # The package is called landswarm whatever the clone is called.
    mkdir -p "$CLONE_STATE/plugins"
    [ -L "$CLONE_STATE/plugins/landswarm" ] || ln -sfn "$ROOT" "$CLONE_STATE/plugins/landswarm"
}

mkdir -p "$LANDSWARM_HOME"
PATH=$(dirname "$SYSTEM_PYTHON"):$PATH
(
    if command -v flock >/dev/null; then flock 9; fi
    set_up
) 9>"$LANDSWARM_HOME/lock" >&2

export PATH
export QT_QPA_PLATFORM=${QT_QPA_PLATFORM:-offscreen}
export QGIS_PLUGINPATH=$CLONE_STATE/plugins
export QGIS_CUSTOM_CONFIG_PATH=${QGIS_CUSTOM_CONFIG_PATH:-$CLONE_STATE/profile}
PYTHONPATH=$QGIS_PLUGINPATH:$(cat "$VENV/site.txt"):$(cat "$VENV/qgis-plugins.txt")${PYTHONPATH:+:$PYTHONPATH}
export PYTHONPATH
if [ -z "${XDG_RUNTIME_DIR:-}" ]; then
    export XDG_RUNTIME_DIR=$LANDSWARM_HOME/runtime
    [ -d "$XDG_RUNTIME_DIR" ] || mkdir -m 700 "$XDG_RUNTIME_DIR"
fi
