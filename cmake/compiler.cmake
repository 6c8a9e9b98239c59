set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# Unoptimised, the receiver cannot keep up. An enclosing project's own targets are left as they are.
if(NOT CMAKE_BUILD_TYPE AND PROJECT_IS_TOP_LEVEL)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
elseif(NOT CMAKE_BUILD_TYPE)
  add_compile_options(-O2 -DNDEBUG)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

# No -ffast-math: it would remove the checks for NaN.
add_compile_options(-Wall -Wextra -Wshadow -Wpedantic -fno-math-errno)
if(GFRX_WERROR)
  add_compile_options(-Werror)
endif()
if(GFRX_SANITIZE)
  add_compile_options(-fsanitize=${GFRX_SANITIZE} -fno-sanitize-recover=all
                      $<$<CONFIG:Release>:-O1> -g1 -UNDEBUG)
  add_link_options(-fsanitize=${GFRX_SANITIZE})
endif()
if(GFRX_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

# Sets `variable` to the .cpp files directly inside the given folders.
function(gfrx_sources variable)
  list(TRANSFORM ARGN APPEND "/*.cpp" OUTPUT_VARIABLE patterns)
  file(GLOB sources CONFIGURE_DEPENDS ${patterns})
  set(${variable} ${sources} PARENT_SCOPE)
endfunction()
