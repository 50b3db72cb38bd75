# Shared by the scripts here. They expect the tools of the `cpp` extra in the active Python environment.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

site=$(python3 -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
eigen=$site/cmeel.prefix/include/eigen3

# build NAME CMAKE_OPTIONS...: builds the project in $scratch/NAME, with warnings as errors.
build() {
  local directory=$scratch/$1
  shift
  cmake -S . -B "$directory" -G Ninja -DCMAKE_PREFIX_PATH="$site" -DSPHERENETS_WERROR=ON "$@" > /dev/null
  cmake --build "$directory" -- --quiet
}

# build_tests NAME CMAKE_OPTIONS...
build_tests() { build "$@" -DSPHERENETS_TESTS=ON -DSPHERENETS_BENCH=OFF; }
