#include "support/formats/recording_names.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <regex>
#include <sstream>
#include <stdexcept>
#include <vector>

#include "detectors/air/tile.hpp"
#include "support/text/text.hpp"

namespace gfrx {
namespace {

/// No file system has longer names, and matching takes stack in proportion.
constexpr std::size_t longest_name = 255;
/// Hz. An RTL-SDR tunes no lower, so "run_10M_100k" counts something else.
constexpr double lowest_rtl_frequency = 24e6;

/// How one program names its recordings, in lower case. In `pattern`, F stands for the frequency
/// and R for the rate, each a `number` with an optional k, m or g.
struct Convention {
  std::string_view source;
  std::string_view pattern;
  std::string_view number;
  double lowest_frequency = 0;
  bool extension_lacks_c = false;  ///< ".s16" holds complex samples.
};

constexpr std::string_view whole_number = R"(\d+)";
constexpr std::string_view decimal_number = R"(\d+(?:\.\d+)?[kmg]?)";
/// URH writes "_" for the decimal point.
constexpr std::string_view urh_number = R"(\d+(?:[_.,]\d+)?[kmg]?)";

constexpr auto conventions = std::to_array<Convention>({
    {"rtl_433", R"(g\d+_(?=[\d.]+m_[\d.]+k)F_R)", decimal_number},
    {"rtl_433", R"((?:.*[-_ ])?(?=[\d.]+m_[\d.]+k)F_R)", decimal_number, lowest_rtl_frequency},
    {"Gqrx", R"(.*_\d{8}_\d{6}_F_R_fc)", whole_number},
    {"URH", R"((?:.*[- ])?Fhz[- ]Rsps(?:[- ][\d_.,]+[kmg]?hz)?)", urh_number},
    {"rtl_433", R"((?:.*[-_ ])?Fhz_Rsps)", decimal_number},
    {"SatDump", R"(.*_Rsps_Fhz)", whole_number, 0, true},
    {"SDR#", R"(sdrsharp_\d{8}_\d{6}z?_Fhz_iq)", decimal_number},
    {"HDSDR", R"(hdsdr_\d{8}_\d{6}z?_Fhz_rf)", decimal_number},
    {"SDR++", R"(baseband_Fhz_[\d-]{8}_[\d-]{10})", whole_number},
});

/// What may follow: the mark of a copy, and extensions. Other words, such as "_decimated", may mean
/// that the name no longer holds.
constexpr std::string_view name_ending = R"((?: ?\(\d+\)|(?: -)? copy)?(?:\.[a-z][a-z0-9]*)*)";

std::regex regex_of(const Convention& convention) {
  std::string text;
  for (const char letter : convention.pattern) {
    const bool field = letter == 'F' || letter == 'R';
    text += field ? fmt::format("({})", convention.number) : std::string(1, letter);
  }
  return std::regex(text.append(name_ending));
}

/// Nothing unless all of `text` is a finite number, perhaps with k, m or g after it.
std::optional<double> parse_hertz(std::string text) {
  const std::size_t prefix = text.empty() ? 0 : std::string_view("kmg").find(text.back()) + 1;
  if (prefix > 0) {
    text.back() = 'e';
    text += std::to_string(3 * prefix);
  }
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  const bool valid = error == std::errc() && end == text.data() + text.size();
  return valid && std::isfinite(value) && value >= 0 ? std::optional(value) : std::nullopt;
}

double hertz_in_name(std::string number) {
  std::ranges::replace(number, '_', '.');
  std::ranges::replace(number, ',', '.');
  return parse_hertz(number).value_or(0);
}

bool is_rate(double hertz) { return hertz >= 1 && hertz <= limits::sample_rate; }

/// In lower case, without the dot.
std::string last_extension(const std::filesystem::path& name) {
  const std::string text = lower_case(name.filename().string());
  return text.substr(text.rfind('.') + 1);
}

std::optional<Label> label_of(const Convention& convention, const std::smatch& match) {
  const std::size_t rate_at = convention.pattern.find('R');
  const bool rate_first = rate_at < convention.pattern.find('F');
  const double frequency = hertz_in_name(match[rate_first ? 2 : 1]);
  Label label;
  label.source = fmt::format("its name, in the manner of {}", convention.source);
  label.centre_frequency = frequency > 0 ? std::optional(frequency) : std::nullopt;
  if (rate_at != std::string_view::npos) {
    label.sample_rate = hertz_in_name(match[rate_first ? 1 : 2]);
  }
  if (convention.extension_lacks_c) {
    label.type = parse_sample_type('c' + last_extension(match.str()));
  }
  const bool plausible =
      frequency >= convention.lowest_frequency && is_rate(label.sample_rate.value_or(1));
  return plausible ? std::optional(label) : std::nullopt;
}

}  // namespace

std::optional<SampleType> type_by_extension(const std::filesystem::path& name) {
  const std::string extension = last_extension(name);
  if (extension == "c16" || extension == "c8") {
    return SampleType{extension == "c16" ? Component::i16 : Component::i8};
  }
  return parse_sample_type(extension);
}

std::optional<Label> label_in_name(const std::filesystem::path& name) {
  static const std::vector<std::regex> regexes = [] {
    std::vector<std::regex> all(conventions.size());
    std::ranges::transform(conventions, all.begin(), regex_of);
    return all;
  }();
  const std::string text = lower_case(name.filename().string());
  for (std::size_t index = 0; index < regexes.size() && text.size() <= longest_name; ++index) {
    if (std::smatch match; std::regex_match(text, match, regexes[index])) {
      return label_of(conventions[index], match);
    }
  }
  return std::nullopt;
}

bool is_portapack_name(const std::filesystem::path& name) {
  const std::string extension = last_extension(name);
  return extension == "c16" || extension == "c8" || extension == "cu8";
}

std::optional<Label> label_in_portapack_text(std::string_view bytes, const std::string& name) {
  Label label;
  label.source = name + ", in the manner of a PortaPack";
  std::istringstream lines(normalise_text(bytes));
  for (std::string line; std::getline(lines, line);) {
    const std::size_t equals = line.find('=');
    const std::string key = lower_case(trimmed(std::string_view(line).substr(0, equals)));
    const bool rate = key == "sample_rate";
    if (equals == std::string::npos || (!rate && key != "center_frequency")) {
      continue;
    }
    const std::string_view value = trimmed(std::string_view(line).substr(equals + 1));
    const std::optional<double> hertz = parse_hertz(lower_case(value));
    if (!hertz || (rate && !is_rate(*hertz))) {
      throw std::invalid_argument(fmt::format(
          "{}: {} is {}, which is no such number of hertz as 500000", name, key, in_quotes(value)));
    }
    (rate ? label.sample_rate : label.centre_frequency) = *hertz > 0 ? hertz : std::nullopt;
  }
  return label.sample_rate || label.centre_frequency ? std::optional(label) : std::nullopt;
}

}  // namespace gfrx
