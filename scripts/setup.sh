# Shared by the scripts: installs what is missing, and builds. Source it from the top of the checkout.
# shellcheck shell=bash

BUILD_PACKAGES=(g++ cmake ninja-build libboost-dev libceres-dev libcli11-dev libeigen3-dev libfmt-dev libhwy-dev
  libpugixml-dev libssl-dev libtbb-dev libyaml-cpp-dev libzip-dev nlohmann-json3-dev pkg-config zlib1g-dev)

fail() {
  echo "$1" >&2
  exit 1
}

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian or Ubuntu, so these must be installed already: $*" >&2
    return
  fi
  local package missing=()
  for package in "$@"; do
    dpkg-query -W -f='${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing, which can take some minutes: ${missing[*]}" >&2
  as_root apt-get update -qq
  # A new machine is often still installing its own updates, so wait for their lock.
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
    -o DPkg::Lock::Timeout=300 "${missing[@]}" >/dev/null
}

# configure [CMAKE_OPTION...]
configure() {
  install_packages "${BUILD_PACKAGES[@]}"
  local generator=()
  [[ -f build/CMakeCache.txt ]] || generator=(-G Ninja)
  cmake -S . -B build "${generator[@]}" --log-level=WARNING "$@" >/dev/null
}

# build TARGET...
build() {
  cmake --build build --parallel "$(nproc)" --target "$@"
}

# copy_last_commit CHECKOUT REPOSITORY
copy_last_commit() {
  git init --quiet --bare --initial-branch=main "$2"
  git -C "$2" fetch --quiet --update-shallow "$1" HEAD:refs/heads/main
}
