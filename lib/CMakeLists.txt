find_package(Threads REQUIRED)
find_library(LMDB_LIBRARY lmdb REQUIRED)

add_library(caret)
add_library(Caret::caret ALIAS caret)
caret_sources(caret base keys names storage/core storage/memory storage/lmdb globals c)
target_include_directories(caret PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                 PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(caret PRIVATE CARET_VERSION="${PROJECT_VERSION}")
target_link_libraries(caret PRIVATE ${LMDB_LIBRARY} Threads::Threads)

if(CARET_FORMATS AND EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/formats/CMakeLists.txt)
  add_subdirectory(formats)
endif()
if(CARET_POSTGRES AND EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/storage/postgres/CMakeLists.txt)
  add_subdirectory(storage/postgres)
endif()
