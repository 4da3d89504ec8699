find_package(Threads REQUIRED)
caret_find_library(lmdb liblmdb-dev lmdb.h)
caret_find_library(boost libboost-dev boost/container/small_vector.hpp HEADER_ONLY)

add_library(caret)
add_library(Caret::caret ALIAS caret)
caret_sources(caret base keys names system storage/core storage/memory storage/locks storage/lmdb
                    globals c/core)
target_include_directories(caret PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                 PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(caret PRIVATE CARET_VERSION="${PROJECT_VERSION}")
target_link_libraries(caret PUBLIC CaretNeeds::boost PRIVATE CaretNeeds::lmdb Threads::Threads)
caret_public_library(caret caret)
if(NOT BUILD_SHARED_LIBS)
  # A project that enables C alone does not know that an archive of C++ needs these.
  target_link_libraries(caret INTERFACE "$<$<LINK_LANGUAGE:C>:-lstdc++;-lm>")
endif()

if(CARET_FORMATS)
  add_subdirectory(formats)
  caret_sources(caret_formats values c/formats)
  caret_public_library(caret_formats formats)
endif()
if(CARET_POSTGRES)
  add_subdirectory(storage/postgres)
  caret_public_library(caret_postgres postgres)
  # The engine registers itself and nobody calls it, so a linker would otherwise leave it out.
  target_link_options(caret_postgres INTERFACE LINKER:--push-state,--whole-archive,--no-as-needed
                      $<TARGET_FILE:Caret::postgres> LINKER:--pop-state)
endif()
