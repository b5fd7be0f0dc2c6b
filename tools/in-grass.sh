#!/bin/sh
# Run a command in a temporary GRASS project. The option for that differs among versions.
#   in-grass.sh CRS COMMAND...
set -eu
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
trap 'exit 130' INT TERM
crs=$1
shift
export GRASS_VERBOSE="${GRASS_VERBOSE:-1}"
grass -c "$crs" "$folder/project" --exec "$@"
