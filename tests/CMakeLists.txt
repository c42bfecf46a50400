baton_subfolders(EXCEPT package)

# ci/package.sh builds the examples. This only gives clang-tidy their compile commands.
file(GLOB examples CONFIGURE_DEPENDS package/*/*.cpp)
add_library(package_examples OBJECT EXCLUDE_FROM_ALL ${examples})
target_compile_options(package_examples PRIVATE ${BATON_WARNINGS})
target_include_directories(package_examples PRIVATE package/engine)
target_link_libraries(package_examples PRIVATE baton::client baton::nodes)
