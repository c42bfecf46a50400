# What `cmake --install` gives: the baton program, and the libraries as the CMake package `baton`.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

add_library(baton_nodes INTERFACE)
target_link_libraries(baton_nodes INTERFACE baton_datanode baton_metasrv baton_router baton_logservice baton_table
                                            baton_grpc baton_objects baton_posix)

set(headers ${CMAKE_INSTALL_INCLUDEDIR}/baton)
set(package ${CMAKE_INSTALL_LIBDIR}/cmake/baton)

# Installs baton_NAME as baton::NAME, with its folder's headers and every library of ours that it links.
function(baton_export target)
  string(REGEX REPLACE "^baton_" "" name ${target})
  if(TARGET baton::${name})
    return()
  endif()
  add_library(baton::${name} ALIAS ${target})
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${name})
  install(TARGETS ${target} EXPORT baton ARCHIVE DESTINATION ${CMAKE_INSTALL_LIBDIR}/baton
          INCLUDES DESTINATION ${headers})

  if(NOT name MATCHES "^(nodes$|proto_)")
    get_target_property(source ${target} SOURCE_DIR)
    cmake_path(RELATIVE_PATH source BASE_DIRECTORY ${PROJECT_SOURCE_DIR} OUTPUT_VARIABLE folder)
    # No other header needs health.h, and the ingest folder is another library.
    install(DIRECTORY ${source}/ DESTINATION ${headers}/${folder} FILES_MATCHING PATTERN *.h
            PATTERN health.h EXCLUDE PATTERN ingest EXCLUDE)
  endif()

  get_target_property(links ${target} INTERFACE_LINK_LIBRARIES)
  list(FILTER links INCLUDE REGEX "^baton_")
  foreach(link IN LISTS links)
    baton_export(${link})
  endforeach()
endfunction()

baton_export(baton_core)
baton_export(baton_client)
baton_export(baton_nodes)
install(DIRECTORY ${PROJECT_BINARY_DIR}/proto/baton ${PROJECT_SOURCE_DIR}/proto/baton DESTINATION ${headers}
        FILES_MATCHING PATTERN *.pb.h PATTERN *.proto)
install(TARGETS baton)

install(EXPORT baton NAMESPACE baton:: FILE baton-targets.cmake DESTINATION ${package})
write_basic_package_version_file(baton-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${CMAKE_CURRENT_LIST_DIR}/baton-config.cmake ${PROJECT_BINARY_DIR}/baton-config-version.cmake
        DESTINATION ${package})
