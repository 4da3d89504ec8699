if(NOT CARET_PYTHON)
  return()
endif()
find_package(Python REQUIRED COMPONENTS Interpreter)

set(environment PYTHONPATH=${PROJECT_BINARY_DIR}/python PYTHONDONTWRITEBYTECODE=1)
if(CMAKE_CXX_FLAGS_DEBUG MATCHES "-fsanitize=address")
  # Python links neither ASan nor libstdc++. Preload both, so that ASan can intercept exceptions.
  execute_process(COMMAND ${CMAKE_CXX_COMPILER} -print-file-name=libclang_rt.asan-${CMAKE_SYSTEM_PROCESSOR}.so
                  OUTPUT_VARIABLE asan OUTPUT_STRIP_TRAILING_WHITESPACE)
  list(APPEND environment LD_PRELOAD=${asan}:libstdc++.so.6 ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc)
endif()

function(caret_python_test name)
  add_test(NAME Python.${name} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
           COMMAND ${CMAKE_COMMAND} -E env ${environment} ${Python_EXECUTABLE} ${ARGN})
  set_tests_properties(Python.${name} PROPERTIES LABELS python)
endfunction()

caret_python_test(Package -m pytest --capture=sys -k "not corpus")
set_tests_properties(Python.Package PROPERTIES COST 20)
# These run separately, so that CTest can list them as skipped.
caret_python_test(OnTheCorpus -m pytest --capture=sys -k corpus)
set_tests_properties(Python.OnTheCorpus PROPERTIES SKIP_REGULAR_EXPRESSION "= [0-9]+ skipped")
caret_python_test(BenchmarkRuns bench/python.py --nodes 2000 --repeats 1)
