baton_library(mutants baton_explore baton_proofs)

# The list is built in, so that `baton-verify mutants` runs from any folder.
file(READ survivors.txt survivors)
file(CONFIGURE OUTPUT survivors.inc CONTENT "R\"list(@survivors@)list\"\n" @ONLY)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS survivors.txt)
target_include_directories(baton_mutants PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
