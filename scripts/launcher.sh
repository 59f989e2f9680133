#!/bin/sh
# Starts the bundled program with the Deno beside it. scripts/build fills in the @NAMES@.
xeq_launcher=$0
while [ -L "$xeq_launcher" ]; do
  xeq_link=$(readlink "$xeq_launcher")
  case $xeq_link in
    /*) xeq_launcher=$xeq_link ;;
    *) xeq_launcher=$(dirname "$xeq_launcher")/$xeq_link ;;
  esac
done
case $xeq_launcher in
  */*) xeq_launcher=${xeq_launcher%/*}/../lib/xeq/@BUILD@ ;;
  *) xeq_launcher=../lib/xeq/@BUILD@ ;;
esac
# shellcheck source=scripts/deno_settings
. @SETTINGS@
# The compiled code is kept apart from Deno's own cache, which is slower to open the larger it is.
if [ "${DENO_DIR+set}" ]; then
  export XEQ_LAUNCHER_DENO_DIR="$DENO_DIR"
  XEQ_LAUNCHER_HIDDEN="$XEQ_LAUNCHER_HIDDEN DENO_DIR"
fi
case ${XDG_CACHE_HOME-}:${HOME-} in
  /*) xeq_cache=$XDG_CACHE_HOME ;;
  *:/*) xeq_cache=$HOME/.cache ;;
  # With no home there is no folder of the user's own. Nothing can be made under this one, so Deno
  # keeps its cache in memory.
  *) xeq_cache=/dev/null ;;
esac
export DENO_DIR="${DENO_DIR:-$xeq_cache}/xeq"
XEQ_LAUNCHER_SET="$XEQ_LAUNCHER_SET DENO_DIR"
exec "$xeq_launcher/deno" run -A -q --no-config --no-lock --no-npm --no-remote \
  "$xeq_launcher/xeq.js" @PROGRAM@ "$@"
