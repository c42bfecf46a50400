baton_library(lines baton_base ZLIB::ZLIB)
add_subdirectory(ingest)
