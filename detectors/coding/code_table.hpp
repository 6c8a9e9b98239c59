// Finds a code by the name that a configuration gives it.
#pragma once

#include <memory>
#include <string>

#include "detectors/coding/ldpc_code.hpp"

namespace gfrx {

[[nodiscard]] bool is_built_in_code(const std::string& name);

/// A built-in code, or else the alist file at that path; null for "none". A built-in name always
/// gives the same object. Throws std::invalid_argument.
[[nodiscard]] std::shared_ptr<const LdpcCode> load_code(const std::string& name);

}  // namespace gfrx
