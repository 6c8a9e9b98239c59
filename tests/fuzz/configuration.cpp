#include "detectors/config/configuration.hpp"

#include "detectors/config/config_table.hpp"
#include "tests/fuzz/target.hpp"

void gfrx::fuzz::take(std::string_view input) {
  // An input that names a file is only parsed, so that nothing on this machine is opened.
  for (ConfigTable& cell : ConfigTable::parse(input, "input").tables("cell")) {
    const ConfigValue* devices = cell.find("devices");
    if (cell.text("code").value_or("none") != "none" ||
        (devices != nullptr && devices->type == ConfigValue::Type::text)) {
      return;
    }
  }
  for (const CellEntry& entry : parse_configuration(input, "input").cells) {
    require(!entry.config.devices.empty());
  }
}
