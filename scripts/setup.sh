# Sourced by the other scripts: installs Debian packages and builds. Everything it prints goes to standard error.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
builds=$root/build

as_root() {
  if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

# install_packages LIST...: installs what is missing from scripts/packages/LIST.txt.
install_packages() {
  local list package wanted=() missing=()
  for list; do mapfile -t -O "${#wanted[@]}" wanted <"$root/scripts/packages/$list.txt"; done
  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    [ -e "$builds/build.ninja" ] ||
      echo "This system has no apt-get. Install its equivalents of these Debian packages: ${wanted[*]}" >&2
    return
  fi
  for package in "${wanted[@]}"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
  done
  [ "${#missing[@]}" -gt 0 ] || return 0
  if [ "$(id -u)" -ne 0 ] && ! command -v sudo >/dev/null; then
    echo "Packages are missing and there is no sudo. As root, run: apt-get install ${missing[*]}" >&2
    return 1
  fi
  echo "Installing Debian packages: ${missing[*]}" >&2
  as_root apt-get update -qq >&2 </dev/null
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2 </dev/null
}

# python_environment NAME: makes build/NAME an environment that holds scripts/packages/python-NAME.txt.
python_environment() {
  local list=$root/scripts/packages/python-$1.txt folder=$root/build/$1
  ! cmp -s "$list" "$folder/installed" || return 0
  /usr/bin/python3 -m venv --clear "$folder"
  "$folder/bin/pip" install --quiet --no-compile --requirement "$list" >&2
  cp "$list" "$folder/installed"
}

# configure [CMAKE_ARGS...]
configure() {
  cmake -S "$root" -B "$builds" -G Ninja --log-level=WARNING "$@" >&2
}

# build TARGET...: silent when there is nothing to do.
build() {
  [ -e "$builds/build.ninja" ] || configure
  cmake --build "$builds" --parallel "$(nproc)" --target "$@" </dev/null |
    sed -u -e '/^ninja: no work to do/d' -e '/Re-checking globbed directories/d' >&2
}
