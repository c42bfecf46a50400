# The Debian packages baton and baton-verify, for cpack. Each is a group of package.cmake's components.
set(BATON_MAINTAINER "Baton maintainers <root@localhost>" CACHE STRING "Whom the Debian packages name")

# Only the Debian package writes to /etc.
install(FILES ${packaging}/etc/baton.toml DESTINATION /etc/baton COMPONENT etc EXCLUDE_FROM_ALL)
install(FILES ${packaging}/etc/baton.env DESTINATION /etc/baton COMPONENT etc EXCLUDE_FROM_ALL
        PERMISSIONS OWNER_READ OWNER_WRITE)

set(CPACK_GENERATOR DEB)
set(CPACK_SOURCE_GENERATOR "")
set(CPACK_PACKAGE_CONTACT ${BATON_MAINTAINER})
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "table store that moves regions while clients go on writing")
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR}/packages)
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE
                                                WORLD_READ WORLD_EXECUTE)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

set(CPACK_COMPONENTS_ALL program etc)
set(CPACK_COMPONENT_PROGRAM_GROUP baton)
set(CPACK_COMPONENT_ETC_GROUP baton)
set(CPACK_DEBIAN_BATON_PACKAGE_NAME baton)
set(CPACK_DEBIAN_BATON_DESCRIPTION "Baton keeps tables on shared storage, and serves SQL and line protocol.
This package has its nodes, its client commands and their systemd units.")
set(CPACK_DEBIAN_BATON_PACKAGE_DEPENDS "adduser, tzdata")
set(CPACK_DEBIAN_BATON_PACKAGE_RECOMMENDS ca-certificates)
set(CPACK_DEBIAN_BATON_PACKAGE_SUGGESTS "bash-completion, curl, mariadb-client")
set(CPACK_DEBIAN_BATON_PACKAGE_CONTROL_EXTRA conffiles postinst prerm postrm)
list(TRANSFORM CPACK_DEBIAN_BATON_PACKAGE_CONTROL_EXTRA PREPEND ${packaging}/debian/)

if(BATON_VERIFY)
  list(APPEND CPACK_COMPONENTS_ALL verify)
  set(CPACK_DEBIAN_VERIFY_PACKAGE_NAME baton-verify)
  set(CPACK_DEBIAN_VERIFY_DESCRIPTION "This package has the checkers of Baton's protocol: the proof, the explorer,
the simulator and the chaos test.")
  set(CPACK_DEBIAN_VERIFY_PACKAGE_DEPENDS "baton (= ${PROJECT_VERSION})")
  set(CPACK_DEBIAN_VERIFY_PACKAGE_SUGGESTS "iproute2, nftables")
endif()
include(CPack)
