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

# For the suites that look inside files and stand between the library and the disk.
caret_find_library(lmdb liblmdb-dev lmdb.h)
add_library(test_files OBJECT)
caret_sources(test_files support/files)
target_link_libraries(test_files PUBLIC test_support CaretNeeds::lmdb)
# LMDB's calls must find the functions of disk.cpp before the C library's.
target_link_options(test_files INTERFACE LINKER:--export-dynamic)

# Makes NAME_test from the sources in the calling folder; further arguments are libraries.
function(caret_test name)
  add_executable(${name}_test)
  caret_sources(${name}_test .)
  target_link_libraries(${name}_test PRIVATE test_support GTest::gtest_main ${ARGN})
  add_dependencies(${name}_test caret_command)
  gtest_discover_tests(${name}_test DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       PROPERTIES LABELS ${name} ENVIRONMENT RC_PARAMS=seed=1)
endfunction()

# Runs those tests of NAME_test that match a filter again, on format 1; see new_file().
function(caret_test_format_1 name filter)
  gtest_discover_tests(${name}_test DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 TEST_FILTER ${filter}
                       TEST_PREFIX InFormat1/ PROPERTIES LABELS ${name} ENVIRONMENT CARET_TEST_FORMAT=1)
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

file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(suite IN LISTS suites)
  cmake_path(GET suite PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
