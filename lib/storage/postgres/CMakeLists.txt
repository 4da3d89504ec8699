caret_find_package(PostgreSQL libpq-dev)

add_library(caret_postgres)
add_library(Caret::postgres ALIAS caret_postgres)
caret_sources(caret_postgres .)
target_include_directories(caret_postgres PRIVATE ${CMAKE_CURRENT_SOURCE_DIR}/../..)
target_link_libraries(caret_postgres PUBLIC Caret::caret PRIVATE PostgreSQL::PostgreSQL)
