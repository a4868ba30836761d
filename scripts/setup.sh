# Sourced by the other scripts: installs packages and builds. Everything it prints goes to standard error.
#
# Packages come from apt where that can serve, and otherwise from conda-forge, as environment.yml lists them. Set
# STOCHATA_PACKAGES to apt or conda to choose, or to none if all is in place. STOCHATA_BUILD names the build folder.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
builds=${STOCHATA_BUILD:-$root/build}
cores=$(getconf _NPROCESSORS_ONLN)
python=python3 # the interpreter that sees the installed packages; install_packages sets it

source "$root/scripts/packages/apt.sh"
source "$root/scripts/packages/conda.sh"

# install_packages LIST...: makes sure of what scripts/packages/LIST.txt names, or of its equivalents.
install_packages() {
  local from=${STOCHATA_PACKAGES:-}
  # A build stays with the libraries that it began with.
  if [ -z "$from" ] && [ -e "$builds/conda/installed" ]; then from=conda; fi
  if [ -z "$from" ]; then
    if apt_can_serve "$@"; then from=apt; else from=conda; fi
  fi
  case $from in
  apt)
    apt_install "$@"
    python=/usr/bin/python3
    ;;
  conda)
    if printf '%s\n' "$@" | grep -qvxE 'build|test'; then
      echo "This script needs Debian's packages, and so apt and root; only scripts/run and scripts/test can use conda." \
        "If you have all that scripts/packages lists for $*, set STOCHATA_PACKAGES=none" >&2
      return 1
    fi
    [ -e "$builds/conda/installed" ] || rm -f "$builds/CMakeCache.txt" "$builds/build.ninja"
    conda_environment "$builds/conda" "$root/environment.yml"
    conda_activate "$builds/conda"
    ;;
  none) ;;
  *)
    echo "STOCHATA_PACKAGES is \"$from\", but must be apt, conda or none" >&2
    return 1
    ;;
  esac
}

# python_environment NAME: makes NAME in the build folder an environment that holds scripts/packages/python-NAME.txt.
python_environment() {
  local list=$root/scripts/packages/python-$1.txt folder=$builds/$1
  ! cmp -s "$list" "$folder/installed" || return 0
  "$python" -m venv --clear "$folder"
  "$folder/bin/pip" install --quiet --no-compile --requirement "$list" >&2
  cp "$list" "$folder/installed"
}

# build_wheel FOLDER [PIP_ARGS...]: the Python package, on the system's libraries.
build_wheel() {
  python_environment tools
  CXX=${CXX:-c++} "$builds/tools/bin/pip" wheel --quiet --no-deps --no-build-isolation "$root" \
    --config-settings=build-dir="$root/build-wheel" --wheel-dir "$@" >&2
}

# configure [CMAKE_ARGS...]
configure() {
  # conda's compiler has a C library of its own, with which the system's libraries and headers must not be mixed.
  [ "${CXX:-}" != "$builds/conda/bin/c++" ] || set -- "-DCMAKE_IGNORE_PREFIX_PATH=/usr;/usr/local;/" "$@"
  cmake -S "$root" -B "$builds" -G Ninja --log-level=WARNING "$@" >&2
}

# build TARGET...: silent when there is nothing to do.
build() {
  [ -e "$builds/build.ninja" ] || configure
  cmake --build "$builds" --target "$@" </dev/null |
    { grep --line-buffered -v -e '^ninja: no work to do' -e 'Re-checking globbed directories' || true; } >&2
}
