# A project of its own, which knows Baton only as an installed package. ci/package.sh builds and runs it.
cmake_minimum_required(VERSION 3.25)
project(baton_examples LANGUAGES CXX)

find_package(baton 0.1 REQUIRED)

add_executable(client_example client/main.cpp)
target_link_libraries(client_example PRIVATE baton::client)

add_executable(map_datanode engine/main.cpp engine/map_engine.cpp)
target_link_libraries(map_datanode PRIVATE baton::nodes)
