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

# expect SIMD COMMAND...: the command runs the core's tests, and they pass on that instruction set.
expect() {
  local simd=$1 log
  shift
  log=$("$@" 2>&1 | tr -d '\r') && grep -qx "simd: $simd" <<< "$log" || { echo "$log"; exit 1; }
  echo "$simd: $(tail -n 1 <<< "$log")"
}
