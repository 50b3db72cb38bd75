cmake_minimum_required(VERSION 3.20)

file(STRINGS pyproject.toml version_line REGEX "^version = ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(spherenets VERSION ${version} LANGUAGES CXX)

# SKBUILD is 2, which option() would read as OFF.
set(for_wheel OFF)
set(standalone OFF)
if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  if(SKBUILD)
    set(for_wheel ON)
  else()
    set(standalone ON)
  endif()
endif()
option(SPHERENETS_PYTHON "Build the Python extension" ${for_wheel})
option(SPHERENETS_BENCH "Build the C++ benchmark" ${standalone})
option(SPHERENETS_TESTS "Build the C++ tests" OFF)
option(SPHERENETS_OPENMP "Use OpenMP where the compiler has it" ON)
option(SPHERENETS_WERROR "Treat warnings in the project's own programs as errors" OFF)

if(standalone AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)

include(GNUInstallDirs)
find_package(Eigen3 CONFIG REQUIRED PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
find_package(Threads REQUIRED)

add_library(spherenets INTERFACE)
add_library(spherenets::spherenets ALIAS spherenets)
target_compile_features(spherenets INTERFACE cxx_std_20)
target_include_directories(spherenets INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(spherenets INTERFACE Eigen3::Eigen Threads::Threads)

set(SPHERENETS_USES_OPENMP OFF)
if(SPHERENETS_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
  if(OpenMP_CXX_FOUND)
    set(SPHERENETS_USES_OPENMP ON)
    target_link_libraries(spherenets INTERFACE OpenMP::OpenMP_CXX)
  else()
    message(WARNING "OpenMP was not found: spherenets will run on one thread.")
  endif()
endif()

# Settings for the project's own programs, which are not imposed on its users.
function(spherenets_configure target)
  target_link_libraries(${target} PRIVATE spherenets::spherenets)
  target_compile_definitions(${target} PRIVATE EIGEN_DONT_PARALLELIZE)
  # Kernels ask for fused multiply-adds by name; unasked ones would vary with the compiler.
  target_compile_options(${target} PRIVATE -ffp-contract=off -Wall -Wextra -Wpedantic -Wshadow
    $<$<BOOL:${SPHERENETS_WERROR}>:-Werror>)
endfunction()

if(SPHERENETS_PYTHON)
  add_subdirectory(cpp/bindings)
endif()
if(SPHERENETS_BENCH)
  add_subdirectory(bench)
endif()
if(SPHERENETS_TESTS)
  enable_testing()
  add_subdirectory(cpp/tests)
endif()

if(for_wheel)
  install(DIRECTORY cpp/include DESTINATION spherenets)
else()
  include(CMakePackageConfigHelpers)
  set(package_dir ${CMAKE_INSTALL_DATADIR}/cmake/spherenets)
  configure_package_config_file(cpp/cmake/spherenetsConfig.cmake.in spherenetsConfig.cmake
    INSTALL_DESTINATION ${package_dir})
  write_basic_package_version_file(spherenetsConfigVersion.cmake
    COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
  install(DIRECTORY cpp/include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(TARGETS spherenets EXPORT spherenetsTargets)
  install(EXPORT spherenetsTargets NAMESPACE spherenets:: DESTINATION ${package_dir})
  install(FILES ${PROJECT_BINARY_DIR}/spherenetsConfig.cmake
    ${PROJECT_BINARY_DIR}/spherenetsConfigVersion.cmake DESTINATION ${package_dir})
endif()
