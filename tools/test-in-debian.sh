#!/bin/sh
# Test the addon with another Debian release's GRASS and numba. Run it as root, in the checkout.
#   test-in-debian.sh FOLDER RELEASE [PYTEST ARGUMENT...]
# The release's root is built in FOLDER from apt's own mirror, and kept for the next time.
set -eu
root=$1/$2
release=$2
shift 2
[ "$(id -u)" = 0 ] || { echo "Building and entering a root needs root's rights" >&2; exit 1; }

packages="gcc git grass-core grass-dev iproute2 make postgresql strace subversion xz-utils
    python3-distributed python3-geopandas python3-hypothesis python3-lxml python3-matplotlib
    python3-numba python3-pyogrio python3-pyproj python3-pytest python3-pytest-xdist
    python3-rasterio python3-rioxarray python3-scipy python3-xarray python-matplotlib-data"

# The file "ready" lists what was installed. A root that has another list is built again.
[ "$(cat "$root/ready" 2>/dev/null)" = "$packages" ] || rm -f "$root/ready"

if [ ! -e "$root/ready" ]; then
    sh tools/setup.sh --debian debootstrap debian-archive-keyring
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1)
    [ -n "$mirror" ] || { echo "apt has no Debian mirror. Run apt-get update" >&2; exit 1; }
    echo "Building $release in $root"
    rm -rf "$root"
    mkdir -p "$root"
    unshare -m debootstrap --variant=minbase "$release" "$root" "$mirror" >/dev/null
    printf '#!/bin/sh\nexit 101\n' >"$root/usr/sbin/policy-rc.d"  # start no servers
    chmod +x "$root/usr/sbin/policy-rc.d"
    echo force-unsafe-io >"$root/etc/dpkg/dpkg.cfg.d/quick"
fi

# The mounts, and the network's absence, belong to a namespace that ends with the command.
inside() {
    spaces=$1
    shift
    unshare "$spaces" sh -ec 'mount --rbind /dev "$0/dev"; mount -t proc proc "$0/proc"
        exec chroot "$0" env -i HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin "$@"' "$root" "$@"
}

if [ ! -e "$root/ready" ]; then
    # shellcheck disable=SC2086  # The list is meant to be split.
    inside -m DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends \
        $packages >/dev/null
    inside -m apt-get clean
    echo "$packages" >"$root/ready"
fi

rm -rf "$root/src" "$root/addons"
mkdir "$root/src"
git ls-files -z --cached --others --exclude-standard | tar -c --null -T - | tar -x -C "$root/src"
[ $# -gt 0 ] || set -- testsuite/gis testsuite/released
inside -mn ACOST_ADDONS=/addons ACOST_REPEATS="${ACOST_REPEATS:-2}" sh -ec 'cd /src; ip link set lo up
    echo "GRASS $(grass --config version), numba $(python3 -c "import numba; print(numba.__version__)")"
    GRASS_ADDON_BASE=/addons sh tools/in-grass.sh XY python3 tools/installing/g_extension.py
    python3 -m pytest -q -n auto --dist worksteal "$@"' - "$@"
