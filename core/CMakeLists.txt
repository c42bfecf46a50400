baton_library(core Boost::headers)
