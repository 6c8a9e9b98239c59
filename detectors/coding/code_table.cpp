#include "detectors/coding/code_table.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>
#include <string_view>

#include "detectors/coding/ccsds.hpp"

namespace gfrx {
namespace {

using SharedCode = std::shared_ptr<const LdpcCode>;

template <auto make_checks, int length>
SharedCode built_once() {
  static const SharedCode code = std::make_shared<LdpcCode>(make_checks(length));
  return code;
}

struct BuiltInCode {
  std::string_view name;
  SharedCode (*load)();
};

constexpr std::array built_in_codes = {
    BuiltInCode{"ccsds-128-64", built_once<ccsds_checks, 128>},
    BuiltInCode{"ccsds-256-128", built_once<ccsds_checks, 256>},
    BuiltInCode{"ccsds-512-256", built_once<ccsds_checks, 512>},
    BuiltInCode{"none", [] { return SharedCode(); }},
};

}  // namespace

bool is_built_in_code(const std::string& name) {
  return std::ranges::find(built_in_codes, name, &BuiltInCode::name) != built_in_codes.end();
}

std::shared_ptr<const LdpcCode> load_code(const std::string& name) {
  const auto* found = std::ranges::find(built_in_codes, name, &BuiltInCode::name);
  if (found == built_in_codes.end()) {
    throw std::invalid_argument("there is no code named \"" + name + "\"");
  }
  return found->load();
}

}  // namespace gfrx
