# Installs a prefix that can be moved: every path in it is relative to the file that holds it.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/Caret)
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
file(RELATIVE_PATH pc_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH prefix_to_include ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_INCLUDEDIR})

# Installs a library with its CMake targets and its pkg-config file. An archive's needs go into
# Libs, not Libs.private: there is no shared library beside it, so nobody should have to say --static.
function(caret_install_library target pc_description)
  cmake_parse_arguments(pc "" "REQUIRES;LIBS;STATIC_LIBS" "" ${ARGN})
  get_target_property(component ${target} EXPORT_NAME)
  get_target_property(pc_name ${target} OUTPUT_NAME)
  if(BUILD_SHARED_LIBS)
    set_target_properties(${target} PROPERTIES INSTALL_RPATH $ORIGIN)
  else()
    string(APPEND pc_LIBS " ${pc_STATIC_LIBS}")
  endif()

  install(TARGETS ${target} EXPORT Caret-${component}-targets
          INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(EXPORT Caret-${component}-targets NAMESPACE Caret:: DESTINATION ${package_dir})
  configure_file(${CMAKE_CURRENT_FUNCTION_LIST_DIR}/caret.pc.in ${pc_name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${pc_name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

caret_install_library(caret "${PROJECT_DESCRIPTION}"
  LIBS -lcaret STATIC_LIBS "-llmdb -lstdc++ -lm -pthread")
if(TARGET caret_formats)
  caret_install_library(caret_formats "Export files and JSON for CaretDB" REQUIRES caret
    LIBS -lcaret-formats STATIC_LIBS "-lexpat -lz -ldl")
endif()
if(TARGET caret_inspect)
  caret_install_library(caret_inspect "Find, diff and statistics for CaretDB" REQUIRES caret
    LIBS -lcaret-inspect STATIC_LIBS -lre2)
endif()
if(TARGET caret_m)
  caret_install_library(caret_m "The M language for CaretDB" REQUIRES caret
    LIBS -lcaret-m STATIC_LIBS -lre2)
endif()
if(TARGET caret_sql)
  caret_install_library(caret_sql "SQL on globals for CaretDB" REQUIRES caret-formats LIBS -lcaret-sql)
  if(BUILD_SHARED_LIBS)
    set_target_properties(caret_sqlite_extension PROPERTIES INSTALL_RPATH $ORIGIN)
  endif()
  install(TARGETS caret_sqlite_extension DESTINATION ${CMAKE_INSTALL_LIBDIR})
endif()
if(TARGET caret_postgres)
  # One word, which pkg-config cannot reorder.
  caret_install_library(caret_postgres "CaretDB's PostgreSQL engine" REQUIRES caret
    LIBS -Wl,--push-state,--whole-archive,--no-as-needed,-lcaret-postgres,--pop-state
    STATIC_LIBS -ldl)
endif()

install(DIRECTORY lib/include/caret TYPE INCLUDE)
configure_file(lib/cmake/CaretConfig.cmake.in CaretConfig.cmake @ONLY)
write_basic_package_version_file(CaretConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/CaretConfig.cmake ${PROJECT_BINARY_DIR}/CaretConfigVersion.cmake
              lib/cmake/Find.cmake DESTINATION ${package_dir})

if(TARGET caret_command)
  if(BUILD_SHARED_LIBS)
    set_target_properties(caret_command PROPERTIES INSTALL_RPATH $ORIGIN/${bin_to_lib})
  endif()
  install(TARGETS caret_command)
  install(FILES ${PROJECT_BINARY_DIR}/tools/caret.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  install(FILES ${PROJECT_BINARY_DIR}/tools/caret.bash RENAME caret
          DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
  install(FILES ${PROJECT_BINARY_DIR}/tools/_caret
          DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/vendor-completions)
  install(FILES README.md DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/caret)
  install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/caret
          PATTERN CMakeLists.txt EXCLUDE)
endif()
