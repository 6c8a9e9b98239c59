// Other people's alist files, which are not part of the project.
#pragma once

#include <cstdlib>
#include <filesystem>

namespace gfrx {

inline std::filesystem::path shared_code(const char* name) {
  const char* shared = std::getenv("GFRX_SHARED");  // NOLINT(concurrency-mt-unsafe)
  return std::filesystem::path(shared != nullptr ? shared : GFRX_SOURCE_DIR "/../shared") /
         "data/ldpc" / name;
}

}  // namespace gfrx
