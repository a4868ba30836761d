# Packages from apt. In a list, a name that ends in ? is left out where the system does not offer it.

as_root() {
  if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

# apt_missing LIST...: prints the packages of these lists that are not installed.
apt_missing() {
  local list package
  for list; do
    while read -r package; do
      [[ $(dpkg-query -W -f '${db:Status-Status}' "${package%\?}" 2>/dev/null) != installed* ]] || continue
      [[ $package != *\? ]] || [ ! -e "$builds/not-offered/${package%\?}" ] || continue
      echo "$package"
    done <"$root/scripts/packages/$list.txt"
  done
}

apt_offers() {
  LC_ALL=C apt-cache policy "$1" | grep 'Candidate: [0-9]' >/dev/null
}

apt_refresh() {
  [ -n "${apt_refreshed:-}" ] || as_root apt-get update -qq >&2 </dev/null
  apt_refreshed=1
}

# apt_can_serve LIST...: whether all is installed, or else this user can install it from a system that is new enough.
apt_can_serve() {
  command -v apt-get >/dev/null && command -v dpkg-query >/dev/null || return 1
  local package missing
  missing=$(apt_missing "$@")
  [ -n "$missing" ] || return 0
  if [ "$(id -u)" -ne 0 ]; then
    command -v sudo >/dev/null || return 1
    # A user who is not among the administrators is not asked for a password.
    sudo -n true 2>/dev/null || id -Gn | grep -qwE 'sudo|admin|wheel' || return 1
  fi
  apt_refresh
  for package in $(grep -v '?$' <<<"$missing"); do
    apt_offers "$package" || { echo "This system's apt does not offer $package" >&2 && return 1; }
  done
}

# apt_install LIST...
apt_install() {
  local package wanted=()
  while read -r package; do
    apt_refresh
    if [[ $package == *\? ]] && ! apt_offers "${package%\?}"; then
      mkdir -p "$builds/not-offered" && touch "$builds/not-offered/${package%\?}"
    else
      wanted+=("${package%\?}")
    fi
  done < <(apt_missing "$@")
  [ "${#wanted[@]}" -gt 0 ] || return 0
  echo "Installing with apt: ${wanted[*]}" >&2
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${wanted[@]}" >&2 </dev/null
}

# apt_sources FOLDER PACKAGE...: unpacks the source of each package into FOLDER/NAME, beside its description
# NAME_VERSION.dsc. NAME is that of the source package.
apt_sources() {
  local folder=$1 package description
  shift
  if ! command -v apt-get >/dev/null; then
    echo "This takes the sources of $* from apt, which is not on the PATH; run it on Debian 12 or later" >&2
    return 1
  fi
  apt_install sources
  for package; do
    apt_offers "$package" || apt_refresh
    apt_offers "$package" || { echo "This system's apt does not offer $package" >&2 && return 1; }
  done
  rm -rf "$folder"
  mkdir -p "$folder/lists/partial"
  # Few systems list sources, so they are sought where the binaries are, with a list of our own that needs no root.
  # madison prints: PACKAGE | VERSION | ADDRESS SUITE/COMPONENT ARCHITECTURE Packages
  apt-cache madison "$@" | sed -nE 's#.*\| (\S+) (\S+)/(\S+) \S+ Packages$#deb-src \1 \2 \3#p' | sort -u >"$folder/apt.list"
  local apt=(apt-get -qq -o "Dir::Etc::SourceList=$folder/apt.list" -o Dir::Etc::SourceParts=/dev/null
    -o "Dir::State::Lists=$folder/lists" -o "Dir::Cache=$folder")
  "${apt[@]}" update >&2
  (cd "$folder" && "${apt[@]}" source --download-only "$@" >&2)
  for description in "$folder"/*.dsc; do
    # apt has checked the files against the repository's signed list.
    dpkg-source -q --no-check --extract "$description" "${description%_*}" >&2
  done
}
