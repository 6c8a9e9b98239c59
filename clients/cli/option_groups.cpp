#include "clients/cli/option_groups.hpp"

#include <map>

namespace gfrx::cli {

void OptionGroups::declare(Options& options) {
  std::map<std::string, Option*> declared;
  for (const Options& group : groups_) {
    for (const Option& option : group.all()) {
      Option*& joint = declared[option.names];
      if (joint == nullptr) {
        joint = &options.add_custom({}, {}, {});
        *joint = option;
        joint->assign = [this, &option](const auto& /*words*/) { given_.insert(option.names); };
      } else {
        shared_.insert(option.names);
      }
      joint->assign = [earlier = joint->assign, &option](const std::vector<std::string>& words) {
        earlier(words);
        option.assign(words);
      };
    }
  }
}

void OptionGroups::refuse(const Options& group, std::string_view reason) const {
  for (const Option& option : group.all()) {
    if (given(option.names) && !shared_.contains(option.names)) {
      throw std::invalid_argument(fmt::format("{} {}", option.names, reason));
    }
  }
}

}  // namespace gfrx::cli
