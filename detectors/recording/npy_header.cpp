#include "detectors/recording/npy_header.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "detectors/config/text.hpp"

namespace gfrx {
namespace {

constexpr std::uint32_t max_npy_header_bytes = 65536;
constexpr std::uint64_t max_npy_values = std::uint64_t{1} << 56;

std::string read_npy_bytes(const InputFile& file, std::size_t count) {
  std::string bytes(count, '\0');
  if (file.read(bytes) != count) {
    file.refuse("ends inside its .npy header");
  }
  return bytes;
}

/// What follows "'key':" in a Python dictionary.
std::string_view npy_entry(const InputFile& file, std::string_view dictionary,
                           std::string_view key) {
  const std::size_t colon = dictionary.find(':', dictionary.find(key));
  if (colon == std::string_view::npos) {
    file.refuse(fmt::format("the .npy header has no '{}'", key));
  }
  return trimmed(dictionary.substr(colon + 1));
}

std::vector<std::uint64_t> parse_npy_shape(const InputFile& file, std::string_view text) {
  if (!text.starts_with('(') || text.find(')') == std::string_view::npos) {
    file.refuse("the shape in the .npy header is not a tuple");
  }
  std::vector<std::uint64_t> shape;
  for (text = trimmed(text.substr(1, text.find(')') - 1)); !text.empty();) {
    const auto [end, error] =
        std::from_chars(text.data(), text.data() + text.size(), shape.emplace_back());
    if (error != std::errc() || shape.size() > 32) {
      file.refuse("the shape in the .npy header is not a tuple of up to 32 sizes");
    }
    text.remove_prefix(std::min(text.find_first_not_of("L, ", end - text.data()), text.size()));
  }
  return shape;
}

void read_npy_type(const InputFile& file, std::string_view text, NpyHeader& header) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 10> types{{{"c8", "cf32"},
                                                                                 {"c16", "cf64"},
                                                                                 {"f4", "cf32"},
                                                                                 {"f8", "cf64"},
                                                                                 {"i1", "ci8"},
                                                                                 {"i2", "ci16"},
                                                                                 {"i4", "ci32"},
                                                                                 {"u1", "cu8"},
                                                                                 {"u2", "cu16"},
                                                                                 {"u4", "cu32"}}};
  text.remove_prefix(std::min<std::size_t>(1, text.size()));
  const std::string_view descr = text.substr(0, text.find_first_of("'\""));
  const auto* const found = std::find_if(types.begin(), types.end(), [&](const auto& type) {
    return !descr.empty() && descr.substr(1) == type.first;
  });
  const bool pairs = !header.shape.empty() && header.shape.back() == 2 && !header.fortran_order;
  if (found == types.end() || (descr[1] != 'c' && !pairs)) {
    file.refuse(
        fmt::format("holds values of type {} in the shape {}; save complex64 or "
                    "complex128, or I and Q along a last axis of 2, in C order",
                    in_quotes(descr), header.shape_text()));
  }
  if (descr[1] != 'c') {
    header.shape.pop_back();
  }
  header.type = parse_sample_type(found->second).value_or(SampleType());
  header.type.big_endian = descr[0] == '>' && header.type.has_byte_order();
}

}  // namespace

std::string NpyHeader::shape_text() const {
  std::string text;
  for (const std::uint64_t size : shape) {
    text += fmt::format("{}{}", text.empty() ? "" : ", ", size);
  }
  return "(" + text + ")";
}

NpyHeader read_npy_header(const InputFile& file) {
  const std::string magic = read_npy_bytes(file, 8);
  if (!magic.starts_with("\x93NUMPY") || magic[6] < 1 || magic[6] > 3) {
    file.refuse("is not a .npy file of version 1, 2 or 3");
  }
  const std::string length_bytes = read_npy_bytes(file, magic[6] == 1 ? 2 : 4);
  std::uint32_t length = 0;
  for (auto byte = length_bytes.rbegin(); byte != length_bytes.rend(); ++byte) {
    length = length << 8 | static_cast<std::uint8_t>(*byte);
  }
  if (length > max_npy_header_bytes) {
    file.refuse(fmt::format("its header of {} bytes is past the limit of {}", length,
                            max_npy_header_bytes));
  }
  const std::string dictionary = read_npy_bytes(file, length);

  NpyHeader header;
  header.data_start = magic.size() + length_bytes.size() + length;
  header.fortran_order = npy_entry(file, dictionary, "fortran_order").starts_with("True");
  header.shape = parse_npy_shape(file, npy_entry(file, dictionary, "shape"));
  read_npy_type(file, npy_entry(file, dictionary, "descr"), header);
  for (const std::uint64_t size : header.shape) {
    if (size == 0 || size >= max_npy_values / header.values) {
      file.refuse(fmt::format("its shape {} is {}", header.shape_text(),
                              size == 0 ? "empty" : "impossibly large"));
    }
    header.values *= size;
  }
  return header;
}

}  // namespace gfrx
