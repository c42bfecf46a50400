baton_library(proofs baton_spec PkgConfig::Z3)
# These two only build formulas, once. Optimising them costs more time than it saves.
set_source_files_properties(machines.cpp world.cpp PROPERTIES COMPILE_OPTIONS -O0)
