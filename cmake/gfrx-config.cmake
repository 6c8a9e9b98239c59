# find_package(gfrx) defines gfrx::client, the client library, and gfrx::proto, its messages.
include(CMakeFindDependencyMacro)
find_dependency(Protobuf)

include(${CMAKE_CURRENT_LIST_DIR}/gfrx-targets.cmake)
