baton_library(proofs baton_spec PkgConfig::Z3)
