# What `cmake --install` and the Debian package hold.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

# The library is static, so its users link what it calls.
target_link_libraries(gfrx_client INTERFACE $<INSTALL_INTERFACE:zmq>)

install(TARGETS gfrx gfrxd COMPONENT gfrx)
install(TARGETS gfrx_client gfrx_proto EXPORT gfrx COMPONENT gfrx
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES clients/library/gfrx/client.hpp ${PROJECT_BINARY_DIR}/proto/gfrx/receiver.pb.h
        DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/gfrx COMPONENT gfrx)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gfrx)
install(EXPORT gfrx NAMESPACE gfrx:: FILE gfrx-targets.cmake DESTINATION ${package_dir}
        COMPONENT gfrx)
write_basic_package_version_file(gfrx-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/gfrx-config.cmake ${PROJECT_BINARY_DIR}/gfrx-config-version.cmake
        DESTINATION ${package_dir} COMPONENT gfrx)

set(data_dir ${CMAKE_INSTALL_DATADIR}/gfrx)
install(FILES proto/receiver.proto deploy/prometheus/alerts.yml
        DESTINATION ${data_dir} COMPONENT gfrx)
install(FILES deploy/grafana/dashboards/gfrx.json RENAME grafana-dashboard.json
        DESTINATION ${data_dir} COMPONENT gfrx)
install(DIRECTORY deploy/examples DESTINATION ${data_dir} COMPONENT gfrx
        PATTERN __pycache__ EXCLUDE)
install(DIRECTORY clients/device DESTINATION ${data_dir} COMPONENT gfrx)
install(DIRECTORY docs TYPE DOC COMPONENT gfrx PATTERN __pycache__ EXCLUDE)
install(FILES LICENSE RENAME copyright TYPE DOC COMPONENT gfrx)
install(FILES README.md TYPE DOC COMPONENT gfrx OPTIONAL)

# Outside the prefix, so left to the package: `cmake --install` never overwrites a configuration.
install(FILES deploy/examples/gfrx.toml deploy/examples/devices.csv
        DESTINATION /etc/gfrx COMPONENT system EXCLUDE_FROM_ALL)
install(FILES deploy/systemd/gfrxd.service deploy/systemd/gfrx-bridge.service
        DESTINATION /lib/systemd/system COMPONENT system EXCLUDE_FROM_ALL)
