baton_library(sqlite baton_posix SQLite::SQLite3)
