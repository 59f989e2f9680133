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
exec "$xeq_launcher/deno" run -A -q --no-config --no-lock --no-npm --no-remote \
  "$xeq_launcher/xeq.js" @PROGRAM@ "$@"
