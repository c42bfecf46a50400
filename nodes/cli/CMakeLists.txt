baton_library(cli baton_commands baton_roles baton_workload absl::strings absl::time CLI11::CLI11
              tomlplusplus::tomlplusplus)
baton_program(baton baton_cli absl::synchronization)
if(NOT BATON_SANITIZE)
  # It replaces malloc for every library too, and takes its settings from main.cpp.
  target_link_libraries(baton PRIVATE PkgConfig::JEMALLOC)
  target_link_options(baton PRIVATE LINKER:--export-dynamic-symbol=malloc_conf)
endif()
