baton_library(workload baton_local)
