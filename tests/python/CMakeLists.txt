if(NOT CARET_PYTHON)
  return()
endif()
find_package(Python REQUIRED COMPONENTS Interpreter)

set(environment PYTHONPATH=${PROJECT_BINARY_DIR}/python PYTHONDONTWRITEBYTECODE=1)
if(CMAKE_CXX_FLAGS_DEBUG MATCHES "-fsanitize=address")
  # Python has neither the sanitizer nor the C++ library, whose exceptions that must see.
  execute_process(COMMAND ${CMAKE_CXX_COMPILER} -print-file-name=libclang_rt.asan-${CMAKE_SYSTEM_PROCESSOR}.so
                  OUTPUT_VARIABLE asan OUTPUT_STRIP_TRAILING_WHITESPACE)
  list(APPEND environment LD_PRELOAD=${asan}:libstdc++.so.6 ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc)
endif()

add_test(NAME Python.Package WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
         COMMAND ${CMAKE_COMMAND} -E env ${environment} ${Python_EXECUTABLE} -m pytest --capture=sys)
add_test(NAME Python.BenchmarkRuns WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
         COMMAND ${CMAKE_COMMAND} -E env ${environment} ${Python_EXECUTABLE} bench/python.py --nodes 2000 --repeats 1)
set_tests_properties(Python.Package Python.BenchmarkRuns PROPERTIES LABELS python)
