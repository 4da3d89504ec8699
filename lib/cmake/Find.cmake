# Finds dependencies, naming the Debian package of any that is missing. CaretConfig.cmake uses this
# too, and collects the names in caret_missing instead of stopping.

macro(caret_report_missing what debian_package)
  if(CMAKE_FIND_PACKAGE_NAME STREQUAL "Caret")
    list(APPEND caret_missing ${debian_package})
  else()
    message(FATAL_ERROR "CaretDB needs ${what}: install the Debian package ${debian_package}")
  endif()
endmacro()

# caret_find_package(ZLIB zlib1g-dev): find_package(), for a dependency that CMake knows.
macro(caret_find_package name debian_package)
  find_package(${name} QUIET ${ARGN})
  if(NOT ${name}_FOUND)
    caret_report_missing(${name} ${debian_package})
  endif()
endmacro()

# caret_find_library(lmdb liblmdb-dev lmdb.h): makes the target CaretNeeds::lmdb from liblmdb and
# a header. With HEADER_ONLY after the header, no library is looked for.
macro(caret_find_library name debian_package header)
  find_path(CARET_${name}_INCLUDE_DIR ${header})
  if("${ARGN}" STREQUAL "HEADER_ONLY")
    set(CARET_${name}_LIBRARY "")
  else()
    find_library(CARET_${name}_LIBRARY ${name})
  endif()
  mark_as_advanced(CARET_${name}_INCLUDE_DIR CARET_${name}_LIBRARY)
  if("${CARET_${name}_INCLUDE_DIR};${CARET_${name}_LIBRARY}" MATCHES "-NOTFOUND")
    caret_report_missing(${header} ${debian_package})
  elseif(NOT TARGET CaretNeeds::${name})
    add_library(CaretNeeds::${name} INTERFACE IMPORTED)
    set_target_properties(CaretNeeds::${name} PROPERTIES
      INTERFACE_INCLUDE_DIRECTORIES "${CARET_${name}_INCLUDE_DIR}"
      INTERFACE_LINK_LIBRARIES "${CARET_${name}_LIBRARY}")
  endif()
endmacro()
