include(CheckSymbolExists)
check_symbol_exists(__GLIBC__ features.h CARET_HAVE_GLIBC)
if(NOT CARET_HAVE_GLIBC OR NOT CMAKE_SIZEOF_VOID_P EQUAL 8)
  # See storage/lmdb/reader_table.hpp and storage/lmdb/pages/page.hpp.
  message(FATAL_ERROR "CaretDB needs 64-bit Linux with glibc, because it reads LMDB's pages and "
                      "mutexes directly. Other C libraries, such as musl, are not supported.")
endif()

find_package(Threads REQUIRED)
caret_find_library(lmdb liblmdb-dev lmdb.h)
caret_find_library(boost libboost-dev boost/container/small_vector.hpp HEADER_ONLY)
caret_find_library(xxhash libxxhash-dev xxhash.h HEADER_ONLY)

add_library(caret)
add_library(Caret::caret ALIAS caret)
caret_sources(caret base keys names values system storage/core storage/memory storage/history
                    storage/runs storage/locks storage/lmdb globals c/core)
target_include_directories(caret PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                 PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(caret PUBLIC CaretNeeds::boost PRIVATE CaretNeeds::lmdb Threads::Threads
                                    $<BUILD_INTERFACE:CaretNeeds::xxhash>)
# The checksum is compiled again for each vector extension, and one is chosen when it runs.
set(checksums storage/runs/checksum.cpp)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  foreach(extension avx2 avx512f)
    set(copy ${CMAKE_CURRENT_BINARY_DIR}/checksum_${extension}.cpp)
    configure_file(storage/runs/checksum.cpp ${copy} COPYONLY)
    target_sources(caret PRIVATE ${copy})
    set_source_files_properties(${copy} PROPERTIES COMPILE_OPTIONS
                                "-m${extension};-DCARET_CHECKSUM=checksum_with_${extension}")
    list(APPEND checksums ${copy})
  endforeach()
endif()
set_source_files_properties(${checksums} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
                                                    SKIP_PRECOMPILE_HEADERS ON)
caret_public_library(caret caret)
if(NOT BUILD_SHARED_LIBS)
  # A project that enables C alone does not know that an archive of C++ needs these.
  target_link_libraries(caret INTERFACE "$<$<LINK_LANGUAGE:C>:-lstdc++;-lm>")
endif()

if(CARET_FORMATS)
  add_subdirectory(formats)
  caret_sources(caret_formats c/formats)
  caret_public_library(caret_formats formats)
endif()
if(CARET_INSPECT)
  add_subdirectory(inspect)
  caret_sources(caret_inspect c/inspect)
  caret_public_library(caret_inspect inspect)
endif()
if(CARET_M)
  add_subdirectory(m)
  caret_sources(caret_m c/m)
  caret_public_library(caret_m m)
endif()
if(CARET_SQL)
  add_subdirectory(sql)
  caret_public_library(caret_sql sql)
endif()
if(CARET_POSTGRES)
  add_subdirectory(storage/postgres)
  caret_public_library(caret_postgres postgres)
  # The engine registers itself and nobody calls it, so a linker would otherwise leave it out.
  target_link_options(caret_postgres INTERFACE LINKER:--push-state,--whole-archive,--no-as-needed
                      $<TARGET_FILE:Caret::postgres> LINKER:--pop-state)
endif()
if(CARET_SQL)
  add_subdirectory(sqlite_extension)
endif()
if(CARET_PYTHON)
  add_subdirectory(python)
endif()
