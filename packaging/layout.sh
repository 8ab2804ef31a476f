# shellcheck shell=bash
# Sourced by packaging/install and packaging/package, so that every route installs the same files in the same places.

# Lays out the executable $1 and all that goes with it under the prefix $2. packaging/build must have run.
lay_out() {
  local executable=$1 prefix=$2 page
  install -D -m 755 "$executable" "$prefix/bin/dbwrap"
  generate "$prefix/share/man/man1/dbwrap.1" man
  generate "$prefix/share/bash-completion/completions/dbwrap" completions bash
  generate "$prefix/share/zsh/site-functions/_dbwrap" completions zsh
  generate "$prefix/share/fish/vendor_completions.d/dbwrap.fish" completions fish
  install -D -m 644 -t "$prefix/lib/systemd/system" systemd/*.service
  install -D -m 644 -t "$prefix/share/doc/dbwrap" LICENSE artifacts/THIRD-PARTY-NOTICES.txt
  find README.md docs -type f | while read -r page; do install -D -m 644 "$page" "$prefix/share/doc/dbwrap/$page"; done
}

# Writes to the file $1 what dbwrap prints for the other arguments, whatever settings the caller has for it.
generate() {
  install -D -m 644 /dev/null "$1"
  env -i artifacts/dbwrap "${@:2}" --config /dev/null >"$1"
}
