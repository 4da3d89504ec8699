caret_find_package(CLI11 libcli11-dev)
caret_find_package(fmt libfmt-dev)
caret_find_package(nlohmann_json nlohmann-json3-dev)
caret_find_package(Threads libc6-dev)
caret_find_library(lmdb liblmdb-dev lmdb.h)

file(READ drivers/tasks.m tasks_m)
file(READ drivers/scripts.m scripts_m)
configure_file(drivers/tasks_m.hpp.in tasks_m.hpp @ONLY)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS drivers/tasks.m drivers/scripts.m)

add_executable(caret-bench)
caret_sources(caret-bench .)
add_dependencies(caret-bench caret_command)
target_include_directories(caret-bench PRIVATE . ${CMAKE_CURRENT_BINARY_DIR} ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(caret-bench PRIVATE Caret::formats Caret::m Caret::sql CaretNeeds::lmdb
                      CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json Threads::Threads ${CMAKE_DL_LIBS})

# A peer that is not found here is reported as missing. GT.M is looked for at run time.
find_package(SQLite3 QUIET)
if(SQLite3_FOUND)
  target_compile_definitions(caret-bench PRIVATE CARET_BENCH_SQLITE)
  target_link_libraries(caret-bench PRIVATE SQLite::SQLite3)
endif()
if(TARGET Caret::postgres)
  caret_find_package(PostgreSQL libpq-dev)
  target_compile_definitions(caret-bench PRIVATE CARET_BENCH_POSTGRES)
  target_link_libraries(caret-bench PRIVATE Caret::postgres PostgreSQL::PostgreSQL)
endif()
