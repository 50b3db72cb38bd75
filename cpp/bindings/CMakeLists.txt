find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
pybind11_add_module(_core MODULE NO_EXTRAS ${sources})
spherenets_configure(_core)
target_compile_definitions(_core PRIVATE SPHERENETS_VERSION="${PROJECT_VERSION}")
install(TARGETS _core LIBRARY DESTINATION spherenets)
