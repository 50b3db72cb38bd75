find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
pybind11_add_module(_core MODULE NO_EXTRAS ${sources})
spherenets_configure(_core)

# Two unity builds of about equal cost, so that pybind11, Eigen and the shared kernels are compiled twice, not
# once for each file. The first holds all that use the harmonic transform.
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP points)
set_source_files_properties(harmonics.cpp energy.cpp optimize.cpp rules.cpp strips.cpp
  PROPERTIES UNITY_GROUP transforms)
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
target_compile_definitions(_core PRIVATE SPHERENETS_VERSION="${PROJECT_VERSION}")
install(TARGETS _core LIBRARY DESTINATION spherenets)
