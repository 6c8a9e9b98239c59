#include "support/formats/value_decoder.hpp"

#include <algorithm>

namespace gfrx {

ValueDecoder::ValueDecoder(SampleType type, SlotShape shape)
    : type_(type), unit_values_(1), unit_bytes_(type.bytes()) {
  if (type.component == Component::bfp9) {
    unit_values_ = shape.values();
    unit_bytes_ = slot_bytes(SampleFormat::bfp9, shape.antennas, shape.symbols);
    slot_ = Matrix(1, static_cast<int>(unit_values_));
  }
}

std::uint64_t ValueDecoder::seek(std::uint64_t offset) {
  pending_.clear();
  to_drop_ = (unit_bytes_ - offset % unit_bytes_) % unit_bytes_;
  return (offset + to_drop_) / unit_bytes_ * unit_values_;
}

void ValueDecoder::decode(std::span<const char> bytes, std::vector<Complex>& out) {
  const auto take = [&bytes](std::size_t most) {
    const auto taken = bytes.first(std::min(most, bytes.size()));
    bytes = bytes.subspan(taken.size());
    return taken;
  };
  const auto keep = [this](std::span<const char> part) {
    pending_.insert(pending_.end(), part.begin(), part.end());
  };
  to_drop_ -= take(to_drop_).size();
  out.resize((pending_.size() + bytes.size()) / unit_bytes_ * unit_values_);
  std::span<Complex> rest(out);
  if (!pending_.empty() && !rest.empty()) {
    keep(take(unit_bytes_ - pending_.size()));
    decode_units(pending_, rest.first(unit_values_));
    rest = rest.subspan(unit_values_);
    pending_.clear();
  }
  decode_units(take(rest.size() / unit_values_ * unit_bytes_), rest);
  keep(bytes);
}

std::size_t ValueDecoder::read(const InputFile& file, std::size_t count,
                               std::vector<Complex>& out) {
  const bool as_in_memory = type_ == SampleType() && pending_.empty() && to_drop_ == 0;
  if (!as_in_memory) {
    block_.resize(count);
    const std::size_t got = file.read(block_);
    decode({block_.data(), got}, out);
    return got;
  }
  out.resize((count + unit_bytes_ - 1) / unit_bytes_);
  char* const bytes = reinterpret_cast<char*>(out.data());
  const std::size_t got = file.read({bytes, count});
  pending_.assign(bytes + got - got % unit_bytes_, bytes + got);
  out.resize(got / unit_bytes_);
  return got;
}

void ValueDecoder::decode_units(std::span<const char> bytes, std::span<Complex> out) {
  if (type_.component != Component::bfp9) {
    convert_values(out, bytes.data(), type_);
    return;
  }
  for (auto value = out.begin(); !bytes.empty(); bytes = bytes.subspan(unit_bytes_)) {
    const RawSlot raw{std::as_bytes(bytes.first(unit_bytes_)), {SampleFormat::bfp9}, {}};
    decode_samples(slot_, raw, {});
    for (int index = 0; index < slot_.cols; ++index) {
      *value++ = slot_(0, index);
    }
  }
}

}  // namespace gfrx
