# If the linker merged a function of two instruction sets, an older machine could run the newer one.
foreach(object IN LISTS OBJECTS)
  execute_process(COMMAND ${NM} --demangle --defined-only ${object}
                  OUTPUT_VARIABLE symbols COMMAND_ERROR_IS_FATAL ANY)
  if(NOT symbols MATCHES "::(coding_|stream_)?table\n")
    message(FATAL_ERROR "${object} has no kernel table")
  endif()
  string(REGEX MATCHALL " W [^\n]*" shared "${symbols}")
  list(FILTER shared EXCLUDE REGEX "gfrx::(avx2|avx512)::")
  if(shared)
    message(FATAL_ERROR "${object} shares these functions: ${shared}")
  endif()
endforeach()
