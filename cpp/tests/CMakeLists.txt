# Two files that both include everything, so that a missing `inline` fails to link.
add_executable(core_test core_test.cpp second_file.cpp)
spherenets_configure(core_test)

foreach(simd avx512 avx2 neon baseline)
  add_test(NAME core_up_to_${simd} COMMAND core_test)
  set_tests_properties(core_up_to_${simd} PROPERTIES ENVIRONMENT SPHERENETS_SIMD=${simd})
endforeach()
