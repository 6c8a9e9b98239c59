// What programs say about a recording, as a file's name and as a PortaPack's text file.
#include <cmath>

#include "detectors/air/tile.hpp"
#include "support/formats/recording_names.hpp"
#include "tests/fuzz/target.hpp"

void gfrx::fuzz::take(std::string_view input) {
  const auto require_sane = [](const std::optional<Label>& label) {
    if (label) {
      const double rate = label->sample_rate.value_or(1);
      const double frequency = label->centre_frequency.value_or(1);
      require(rate >= 1 && rate <= limits::sample_rate);
      require(frequency > 0 && std::isfinite(frequency));
    }
  };
  std::ignore = type_by_extension(input);
  require_sane(label_in_name(input));
  require_sane(label_in_portapack_text(input, "input"));
}
