// Any file by its content: the signatures, WAV, .sdriq, compression, archives and .npz. The first
// byte chooses the options and the name, and whether the rest comes through a pipe.
#include "support/formats/recording.hpp"

#include "support/formats/file_kind.hpp"
#include "tests/fuzz/slots.hpp"

void gfrx::fuzz::take(std::string_view input) {
  if (input.empty()) {
    return;
  }
  const unsigned choices = static_cast<unsigned char>(input.front());
  input.remove_prefix(1);
  // libmatio believes a file's sizes, and so may ask for more memory than a fuzzer allows.
  if (identify_format(input.substr(0, identifying_bytes)).kind == FileKind::matlab) {
    return;
  }
  InputFile file = memory_input("input", std::string(input));
  if ((choices & 1U) != 0) {
    file.size.reset();
    file.seekable = false;
  }
  ReadOptions options;
  options.planar = (choices & 2U) != 0;
  options.component = (choices & 4U) != 0 ? std::optional(Component::i16) : std::nullopt;
  const char* const name = (choices & 8U) != 0 ? "input.cs12" : "input";
  // A .sdriq file has one channel. Its values pass for any number of antennas after that.
  const SlotShape shape{(choices & 16U) != 0 ? 1 : tiny_shape.antennas, tiny_shape.symbols};
  cut_into_slots(*open_content(std::move(file), name, shape, options));
}
