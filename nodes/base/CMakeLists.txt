baton_library(base baton_core tl::expected fmt::fmt spdlog::spdlog Threads::Threads)
set_source_files_properties(version.cpp PROPERTIES COMPILE_DEFINITIONS BATON_VERSION="${PROJECT_VERSION}")
