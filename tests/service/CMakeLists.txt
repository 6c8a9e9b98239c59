# The first two are small and open no socket, so that they are quick to run under sanitizers.
gfrx_test(pool_test FOLDERS pool LIBRARIES gfrx_runtime gfrx_simulation)
gfrx_test(request_test FOLDERS request LIBRARIES gfrx_engine)
if(NOT GFRX_SANITIZE)
  gfrx_test(daemon_test FOLDERS allocation storage LIBRARIES gfrx_service)
endif()

add_executable(gfrx_scaling scaling/scaling.cpp)
target_link_libraries(gfrx_scaling PRIVATE gfrx_engine)
