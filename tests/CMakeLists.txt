caret_find_package(GTest "libgtest-dev and libgmock-dev")
caret_find_package(rapidcheck librapidcheck-dev)
include(GoogleTest)

# Optimising the tests' own code takes far longer than it saves.
add_compile_options(-O0)

add_library(test_support STATIC)
file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
target_sources(test_support PRIVATE ${support})
caret_sources(test_support)
target_include_directories(test_support PUBLIC . ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/lib)
target_compile_definitions(test_support PUBLIC
  CARET_SOURCE_DIR="${PROJECT_SOURCE_DIR}" CARET_BIN_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
target_link_libraries(test_support PUBLIC Caret::caret GTest::gmock rapidcheck)
if(TARGET Caret::postgres)
  target_link_libraries(test_support PUBLIC Caret::postgres)
  target_compile_definitions(test_support PUBLIC CARET_HAS_POSTGRES)
endif()
target_precompile_headers(test_support PRIVATE support/support.hpp <future> <map> <random> <thread>)

# For the suites that look inside files and stand between the library and the disk.
caret_find_library(lmdb liblmdb-dev lmdb.h)
add_library(test_files OBJECT)
caret_sources(test_files support/files)
target_link_libraries(test_files PUBLIC test_support CaretNeeds::lmdb)
target_precompile_headers(test_files REUSE_FROM test_support)
# LMDB's calls must find the functions of disk.cpp before the C library's.
target_link_options(test_files INTERFACE LINKER:--export-dynamic)

# Python and SQLite's shell load our libraries, but link neither ASan nor libstdc++. Both are
# preloaded, so that ASan can intercept exceptions.
if(CMAKE_CXX_FLAGS_DEBUG MATCHES "-fsanitize=address")
  execute_process(COMMAND ${CMAKE_CXX_COMPILER} -print-file-name=libclang_rt.asan-${CMAKE_SYSTEM_PROCESSOR}.so
                  OUTPUT_VARIABLE asan OUTPUT_STRIP_TRAILING_WHITESPACE)
  set(asan_environment LD_PRELOAD=${asan}:libstdc++.so.6 ASAN_OPTIONS=detect_leaks=0)
  list(JOIN asan_environment " " assignments)
  file(GENERATE OUTPUT ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/sqlite3
       CONTENT "#!/bin/sh\n${assignments} exec /usr/bin/sqlite3 \"$@\"\n"
       FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)
endif()

# Makes NAME_test from the sources in the calling folder; further arguments are libraries.
#   COST SECONDS     How long its slowest test takes. CTest starts the costliest first.
#   ON_DISK          Keeps its scratch files in /var/tmp, which is a disk even where /tmp is not.
#   FORMAT_1 FILTER  Runs the tests that match again, on format 1; see new_file().
function(caret_test name)
  cmake_parse_arguments(suite ON_DISK "COST;FORMAT_1" "" ${ARGN})
  add_executable(${name}_test)
  caret_sources(${name}_test .)
  target_link_libraries(${name}_test PRIVATE test_support GTest::gtest_main
                                             ${suite_UNPARSED_ARGUMENTS})
  target_precompile_headers(${name}_test REUSE_FROM test_support)
  add_dependencies(${name}_test caret_command)

  set(discovery DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 PROPERTIES LABELS ${name})
  if(suite_COST)
    list(APPEND discovery COST ${suite_COST})
  endif()
  if(suite_ON_DISK)
    list(APPEND discovery ENVIRONMENT_MODIFICATION TMPDIR=set:/var/tmp)
  endif()
  gtest_discover_tests(${name}_test ${discovery} ENVIRONMENT RC_PARAMS=seed=1)
  if(suite_FORMAT_1)
    gtest_discover_tests(${name}_test TEST_FILTER ${suite_FORMAT_1} TEST_PREFIX InFormat1/
                         ${discovery} ENVIRONMENT CARET_TEST_FORMAT=1)
  endif()
endfunction()

# Makes a test that runs the console blocks of the Markdown pages given.
function(caret_pages name)
  cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME folder)
  set(runner_dir ${PROJECT_SOURCE_DIR}/tests/docs)
  add_test(NAME ${name} COMMAND ${runner_dir}/run-pages ${ARGN})
  set_tests_properties(${name} PROPERTIES LABELS ${folder}
    ENVIRONMENT CARET_SOURCE_DIR=${PROJECT_SOURCE_DIR}
    ENVIRONMENT_MODIFICATION PATH=path_list_prepend:${CMAKE_RUNTIME_OUTPUT_DIRECTORY}:${runner_dir})
endfunction()

# Debian's Selenium works only with Debian's Python, which may not be first on PATH.
find_program(CARET_DEBIAN_PYTHON python3 HINTS /usr/bin)

file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(suite IN LISTS suites)
  cmake_path(GET suite PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
