#!/bin/sh
# Installs xeq and rxe. Run it with --help for the options.
#
# The braces make the shell read to the last line before it runs anything, so a download that
# breaks off in the middle does nothing.
{
  set -eu

  # A release has its download address here.
  release_url=''

  usage() {
    cat <<'END'
Installs xeq and rxe into PREFIX/bin.

Usage: install.sh [--prefix DIR] [--from SOURCE]

  --prefix DIR    Where to install (default: ~/.local)
  --from SOURCE   Use this instead of the release: the path or address of a .tar.gz archive,
                  a git URL, or a folder with the source. The last two need npm.

XEQ_DOWNLOAD_URL replaces the address from which the release is downloaded.
END
  }

  say() { printf '%s\n' "$*" >&2; }

  fail() {
    say "install.sh: $1"
    exit "${2:-1}"
  }

  has() { command -v "$1" >/dev/null 2>&1; }

  read_options() {
    from='' prefix=''
    while [ $# -gt 0 ]; do
      case $1 in
        -h | --help) usage && exit ;;
        --from=* | --prefix=*) option=${1%%=*} value=${1#*=} ;;
        --from | --prefix)
          option=$1 value=${2-}
          [ $# -lt 2 ] || shift
          ;;
        *) fail "unknown option $1. Try --help." 2 ;;
      esac
      shift
      case $value in '' | -*) fail "$option needs a value." 2 ;; esac
      if [ "$option" = --from ]; then from=$value; else prefix=$value; fi
    done
    [ "$prefix" ] || [ "${HOME-}" ] || fail "HOME is not set. Name a folder with --prefix."
    # No shell expands the tilde of --prefix=~/x.
    case $prefix in
      '') prefix=$HOME/.local ;;
      \~ | \~/*) prefix=$HOME${prefix#?} ;;
      /*) ;;
      *) prefix=$PWD/$prefix ;;
    esac
    bin=${prefix%/}/bin
  }

  # Sets $target to the platform's name in the release.
  find_target() {
    system=$(uname -sm)
    # Under Rosetta, uname reports the processor that is being emulated.
    if [ "$system" = "Darwin x86_64" ] && [ "$(sysctl -n hw.optional.arm64 2>/dev/null)" = 1 ]; then
      system="Darwin arm64"
    fi
    case $system in
      "Linux x86_64") target=x86_64-unknown-linux-gnu ;;
      "Linux aarch64" | "Linux arm64") target=aarch64-unknown-linux-gnu ;;
      "Darwin x86_64") target=x86_64-apple-darwin ;;
      "Darwin arm64") target=aarch64-apple-darwin ;;
      MINGW* | MSYS* | CYGWIN*) fail "on Windows, use install.ps1." ;;
      *) fail "there is no build for $system, only for Linux and macOS on x64 and arm64." ;;
    esac
  }

  download() {
    if has curl; then
      curl -fsSL --connect-timeout 30 -o "$2" "$1"
    elif has wget; then
      wget -q -O "$2" "$1"
    else
      fail "curl or wget is needed to download $1."
    fi || fail "could not download $1."
  }

  # Checks the file $1 against the sum in the file $2. $3 is its name for the user.
  verify() {
    if has sha256sum; then
      actual=$(sha256sum <"$1")
    elif has shasum; then
      actual=$(shasum -a 256 <"$1")
    else
      fail "sha256sum or shasum is needed to verify $3."
    fi
    expected=$(head -c 64 <"$2" | LC_ALL=C tr A-F a-f)
    [ "${actual%% *}" = "$expected" ] ||
      fail "$3 does not match the SHA-256 sum in $3.sha256. Nothing was installed."
  }

  unpack() {
    tar -xzf - --no-same-owner -C "$stage" <"$1" || fail "$2 is not a whole .tar.gz archive."
  }

  stage_download() {
    say "Downloading $1"
    download "$1.sha256" "$work/sum"
    download "$1" "$work/archive"
    verify "$work/archive" "$work/sum" "$1"
    unpack "$work/archive" "$1"
  }

  stage_archive() {
    [ -f "$1" ] || fail "there is no file $1."
    if [ -f "$1.sha256" ]; then verify "$1" "$1.sha256" "$1"; fi
    unpack "$1" "$1"
  }

  stage_source() {
    [ -f "$1/scripts/build" ] || fail "$from does not hold the source of xeq."
    say "Building $from"
    sh "$1/scripts/build" --no-archive "$stage" || fail "could not build $from."
  }

  stage_clone() {
    has git || fail "git is needed to install from $1."
    git clone --quiet --depth 1 -- "$1" "$work/source" || fail "could not clone $1."
    stage_source "$work/source"
  }

  # Fills $stage with bin/ and, for a build that is not compiled, lib/.
  fill_stage() {
    case $from in
      '')
        address=${XEQ_DOWNLOAD_URL:-$release_url}
        [ "$address" ] ||
          fail "this copy is not from a release. In a checkout, run: sh install.sh --from ."
        find_target
        stage_download "${address%/}/xeq-$target.tar.gz"
        ;;
      http://*.tar.gz | https://*.tar.gz) stage_download "$from" ;;
      file://*.tar.gz) stage_archive "${from#file://}" ;;
      *)
        if [ -f "$from/scripts/build" ]; then
          stage_source "$from"
        elif [ -d "$from" ]; then
          [ -f "$from/HEAD" ] || fail "$from holds neither the source of xeq nor a bare repository."
          stage_clone "file://$(CDPATH='' cd -- "$from" && pwd)"
        elif [ ! -e "$from" ] && [ "${from#*:}" != "$from" ]; then
          stage_clone "$from"
        else
          stage_archive "$from"
        fi
        ;;
    esac
  }

  # Sets $version. A build for another processor or C library fails here, before it replaces anything.
  try_stage() {
    for program in rxe xeq; do
      [ -f "$stage/bin/$program" ] || fail "the archive has no bin/$program."
      [ ! -d "$bin/$program" ] || fail "$bin/$program is a folder. Move it away first."
      chmod 755 "$stage/bin/$program"
      version=$("$stage/bin/$program" --version) || version=''
      case $version in
        "$program "*[0-9]*) ;;
        *) fail "this build of $program does not run here. Nothing was installed." ;;
      esac
    done
  }

  # A launcher names the build that it starts. So the build goes in first, and renaming the launcher
  # switches from the old one to the new in one step.
  move_in() {
    lib=$bin/../lib/xeq
    # The build being replaced stays until the next install, for runs that have already started.
    in_use=$(head -c 4096 "$bin/xeq" 2>/dev/null | LC_ALL=C tr -d '\000' | LC_ALL=C sed -n 's|.*/lib/xeq/||p')
    for file in "$stage"/lib/xeq/*/*; do
      [ -f "$file" ] || continue
      new=$lib/${file#"$stage"/lib/xeq/}
      { mkdir -p "${new%/*}" && mv -f "$file" "$new.new" && mv -f "$new.new" "$new"; } ||
        fail "could not write $new."
      new=${new%/*}
      in_use="$in_use ${new##*/}"
    done
    mv -f "$stage/bin/rxe" "$stage/bin/xeq" "$bin/" || fail "could not write to $bin."
    for build in "$lib"/*; do
      case $in_use in *"${build##*/}"*) ;; *) rm -rf "$build" ;; esac
    done
  }

  report() {
    say "Installed $version as $bin/xeq and $bin/rxe"
    case ":$PATH:" in
      *":$bin:"* | *":$bin/:"*)
        for program in xeq rxe; do
          first=$(command -v "$program") || continue
          cmp -s "$first" "$bin/$program" ||
            say "Another $program comes first on your PATH: $first. Remove it to use this one."
        done
        ;;
      *)
        say "$bin is not on your PATH. Add this line to your shell's start-up file:"
        case ${SHELL-} in
          */fish) say "  fish_add_path \"$bin\"" ;;
          *) say "  export PATH=\"$bin:\$PATH\"" ;;
        esac
        ;;
    esac
  }

  clean_up() {
    [ -z "$work" ] || rm -rf "$work"
    # After a failure, take away the folders that were made for nothing.
    folder=$bin
    while [ "$folder" != "$existing" ] && rmdir "$folder" 2>/dev/null; do folder=${folder%/*}; done
  }

  read_options "$@"
  work='' existing=$bin
  while [ "$existing" ] && [ ! -e "$existing" ]; do existing=${existing%/*}; done
  trap clean_up EXIT
  trap 'exit 129' HUP
  trap 'exit 130' INT
  trap 'exit 143' TERM

  # Working beside the destination makes the last step a rename, and /tmp may forbid programs.
  { mkdir -p "$bin" && work=$(mktemp -d "$bin/.xeq-install.XXXXXX"); } ||
    fail "cannot write to $bin. Choose a folder of your own with --prefix."
  stage=$work/stage
  mkdir "$stage"
  fill_stage
  try_stage
  move_in
  report
}
