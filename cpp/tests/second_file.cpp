// Linked beside the tests, so that a definition in a header that lacks `inline` fails to link. On Windows, no
// name in the headers may be one of the system's macros, such as `near` and `far`.
#if defined(_WIN32)
#if !defined(NOMINMAX)
#define NOMINMAX
#endif
#include <windows.h>
#endif

#include "spherenets/spherenets.hpp"
