// From bytes to runs of values.
#include <gmock/gmock.h>

#include <map>

#include "support/formats/sigmf_reader.hpp"
#include "support/formats/value_decoder.hpp"

namespace gfrx {
namespace {

using namespace std::string_literals;
using testing::ElementsAre;
using testing::Pair;

SampleType type_named(const char* name) { return parse_sample_type(name).value_or(SampleType()); }

TEST(ValueDecoder, GivesTheSameValuesHoweverTheBytesAreCut) {
  const std::map<const char*, std::string> minus_one_and_a_half{
      {"ci8", "\x80\x40"},
      {"cu8", "\0\xC0"s},
      {"cs12", "\0\x08\x40"s},
      {"ci16", "\0\x80\0\x40"s},
      {"cu16_be", "\0\0\xC0\0"s},
      {"cu32", "\0\0\0\0\0\0\0\xC0"s},
      {"cf32", "\0\0\x80\xBF\0\0\0\x3F"s},
      {"cf32_be", "\xBF\x80\0\0\x3F\0\0\0"s}};
  constexpr std::size_t count = 67;  // Whole vectors, and a rest.
  for (const auto& [name, one] : minus_one_and_a_half) {
    std::string bytes;
    for (std::size_t index = 0; index < count; ++index) {
      bytes += one;
    }
    for (const std::size_t piece : {1, 5, 24, 1000}) {
      const InputFile file = memory_input("input", bytes);
      ValueDecoder decoder(type_named(name), {});
      std::vector<Complex> all;
      for (std::vector<Complex> values; decoder.read(file, piece, values) > 0;) {
        all.insert(all.end(), values.begin(), values.end());
      }
      EXPECT_EQ(all, std::vector(count, Complex(-1, 0.5))) << name << " in pieces of " << piece;
    }
  }
}

TEST(SigmfReader, EndsARunAtARetune) {
  const std::string metadata = R"({"global": {"core:datatype": "ci8"}, "captures": [
      {"core:sample_start": 0, "core:frequency": 1e8},
      {"core:sample_start": 10, "core:frequency": 2e8}, {"core:sample_start": 30}]})";
  const auto open = [&](const std::filesystem::path& path) {
    return memory_input("a", path.extension() == ".sigmf-meta" ? metadata : std::string(100, '\1'));
  };
  const auto recording = open_sigmf(open, "a.sigmf-meta", {1, 8}, {});
  std::map<std::uint64_t, std::optional<double>> frequencies;
  for (gfrx::Run run; recording->read(run);) {
    frequencies[run.position] = run.centre_frequency;
  }
  EXPECT_THAT(frequencies, ElementsAre(Pair(0, 1e8), Pair(10, 2e8), Pair(30, 2e8)));
}

}  // namespace
}  // namespace gfrx
