# Packages from conda-forge, through the user's own micromamba, mamba or conda. Nothing here needs root.

conda_program() {
  local program
  for program in "${MAMBA_EXE:-}" micromamba mamba "${CONDA_EXE:-}" conda; do
    if [ -n "$program" ] && command -v "$program"; then return; fi
  done
  echo "This needs packages from conda-forge, but neither micromamba nor conda is on the PATH. Install one of them;" \
    "docs/install.md has the other ways to get the libraries" >&2
  return 1
}

# conda_environment FOLDER FILE...: makes the folder hold the dependencies of these files, unless it does already.
conda_environment() {
  local folder=$1 program specifications=() line
  shift
  ! cat "$@" | cmp -s - "$folder/installed" || return 0
  program=$(conda_program) || return
  while read -r line; do specifications+=("$line"); done < <(
    for file; do sed -n '/^dependencies:/,$s/^ *- \([^#]*\).*/\1/p' "$file"; done
  )
  echo "Installing from conda-forge into $folder" >&2
  rm -rf "$folder"
  "$program" create --yes --quiet --prefix "$folder" --override-channels --channel conda-forge \
    "${specifications[@]}" >&2 </dev/null
  cat "$@" >"$folder/installed"
}

# conda_activate FOLDER: has this shell and CMake use the environment's tools and libraries.
conda_activate() {
  local script
  export CONDA_PREFIX=$1 PATH=$1/bin:$PATH CMAKE_PREFIX_PATH=$1 CC=$1/bin/cc CXX=$1/bin/c++
  python=$1/bin/python
  set +eu # as these scripts expect
  for script in "$1"/etc/conda/activate.d/*.sh; do
    [ ! -e "$script" ] || source "$script" >&2
  done
  set -eu
}

# conda_python FOLDER VERSION: makes the folder hold that version of Python, with pip.
conda_python() {
  mkdir -p "$(dirname "$1")"
  printf 'dependencies:\n  - python %s.*\n  - pip\n' "$2" >"$1.yml"
  conda_environment "$1" "$1.yml"
}
