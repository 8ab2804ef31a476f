# shellcheck shell=bash
# Sourced by the scripts that install what they lack.

# Installs those of the given Debian packages that are not installed yet.
install_packages() {
  local package missing=() as_root=()
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not a Debian system; make sure that it has the equivalents of: $*" >&2
    return
  fi
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || as_root=(sudo)
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq >&2 || echo "Some package lists could not be refreshed; trying with the others." >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends -o DPkg::Lock::Timeout=300 "${missing[@]}" >/dev/null
}

# Node.js often comes from outside Debian, so this goes by the commands and not by the packages.
install_node() {
  command -v node >/dev/null || install_packages nodejs
  command -v npm >/dev/null || install_packages npm
}

# Downloads and compiled C survive `git clean`, and are shared between checkouts.
cache_dir() {
  local dir=${XDG_CACHE_HOME:-$HOME/.cache}/dbwrap-build
  mkdir -p "$dir"
  echo "$dir"
}

# Prints the Debian mirror that this machine's apt uses, and the name of its release.
debian_mirror() {
  local release mirror
  release=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
  # shellcheck disable=SC2016 # The placeholder is apt's.
  local query=(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' "Codename: $release" 'Component: main')
  [[ -n $("${query[@]}") ]] || apt-get update -qq >&2
  mirror=$("${query[@]}" | sed -n 1p)
  [[ -n $mirror ]] || { echo "This step needs a Debian machine: apt names no Debian mirror for '$release'." >&2 && return 1; }
  echo "$mirror $release"
}

# Prints this machine's processor as .NET names it.
this_processor() {
  uname -m | sed 's/x86_64/x64/; s/aarch64/arm64/'
}
