baton_library(merge baton_table absl::flat_hash_map absl::inlined_vector absl::node_hash_map)
