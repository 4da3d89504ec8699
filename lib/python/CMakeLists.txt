# The extension caretdb._native. `pip install` builds it through pyproject.toml.
option(CARET_PYTHON_PORTABLE "Link libarchive statically, for a redistributable wheel" OFF)

caret_find_package(Python python3-dev 3.10 COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(nanobind CONFIG QUIET)
if(NOT nanobind_FOUND)
  message(FATAL_ERROR "CaretDB needs nanobind: ${Python_EXECUTABLE} -m pip install nanobind")
endif()

block()
  set(CMAKE_UNITY_BUILD OFF) # Applies to nanobind's own library.
  set(CMAKE_EXPORT_COMPILE_COMMANDS OFF)
  nanobind_add_module(caret_python NOMINSIZE NOSTRIP NB_SUPPRESS_WARNINGS)
endblock()
caret_sources(caret_python .)
target_include_directories(caret_python PRIVATE ..)
target_link_libraries(caret_python PRIVATE Caret::formats Caret::inspect Caret::m Caret::sql
                                           $<TARGET_NAME_IF_EXISTS:Caret::postgres>)
# Hide the library's symbols, so that calls cannot bind to another copy of it in the same process.
target_link_options(caret_python PRIVATE LINKER:--exclude-libs,ALL)

# The build folder holds the whole package, for the tests and the benchmark.
set(package ${PROJECT_BINARY_DIR}/python/caretdb)
set_target_properties(caret_python PROPERTIES OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY ${package}
  UNITY_BUILD "${CMAKE_UNITY_BUILD}" EXPORT_COMPILE_COMMANDS "${CMAKE_EXPORT_COMPILE_COMMANDS}")
file(MAKE_DIRECTORY ${package})
file(GLOB modules CONFIGURE_DEPENDS caretdb/*.py)
foreach(module IN LISTS modules)
  cmake_path(GET module FILENAME name)
  file(CREATE_LINK ${module} ${package}/${name} SYMBOLIC)
endforeach()
install(TARGETS caret_python DESTINATION caretdb COMPONENT python EXCLUDE_FROM_ALL)

if(CARET_PYTHON_PORTABLE)
  # The shared libarchive needs libxml2 and ICU, which are ten times the size of everything else.
  set_source_files_properties(../formats/unpack/libarchive.cpp TARGET_DIRECTORY caret_formats
                              PROPERTIES COMPILE_DEFINITIONS CARET_LINK_LIBARCHIVE)
  target_link_libraries(caret_formats PRIVATE -l:libarchive.a zstd lzma bz2 nettle)
  foreach(name liblmdb0 libarchive-dev libzstd1 liblzma5 libbz2-1.0 libnettle8 libxxhash-dev
               libre2-dev libboost-dev nlohmann-json3-dev)
    file(REAL_PATH /usr/share/doc/${name}/copyright notice)
    install(FILES ${notice} DESTINATION caretdb/licenses RENAME ${name} COMPONENT python)
  endforeach()
endif()
