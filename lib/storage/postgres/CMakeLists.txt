caret_find_package(PostgreSQL libpq-dev)

add_library(caret_postgres)
add_library(Caret::postgres ALIAS caret_postgres)
caret_sources(caret_postgres .)
target_include_directories(caret_postgres PRIVATE ${CMAKE_CURRENT_SOURCE_DIR}/../..)
# Only libpq's header is needed here; see libpq.hpp.
target_include_directories(caret_postgres SYSTEM PRIVATE ${PostgreSQL_INCLUDE_DIRS})
target_link_libraries(caret_postgres PUBLIC Caret::caret PRIVATE ${CMAKE_DL_LIBS})
