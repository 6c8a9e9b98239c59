// One slot of IQ samples as it travels, and its conversion to and from a matrix.
#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "detectors/kernels/matrix.hpp"

namespace gfrx {

/// Little-endian I, then Q. Full scale is 1, 32768 and 128. `bfp9` is O-RAN block floating point on
/// the scale of ci16: twelve samples in 28 bytes, with the last block of a slot padded with zeros.
enum class SampleFormat { cf32, ci16, ci8, bfp9 };
enum class SampleLayout { antenna_major, symbol_major };

struct SampleEncoding {
  SampleFormat format = SampleFormat::cf32;
  SampleLayout layout = SampleLayout::antenna_major;
  float scale = 1;  ///< Multiplies each sample, after integers are divided by their full scale.
};

struct RawSlot {
  std::span<const std::byte> bytes;  ///< Need not be aligned. Empty: the slot is missing.
  SampleEncoding encoding;
  std::optional<float> noise_variance;  ///< Per antenna and symbol, after scaling.
};

[[nodiscard]] std::size_t slot_bytes(SampleFormat format, int antennas, int symbols);

/// Fills `samples` (antennas x symbols). `scratch` is symbols x antennas.
void decode_samples(View samples, const RawSlot& slot, View scratch);

/// Writes `samples` (antennas x symbols) to `bytes`; integers are rounded and clipped.
void encode_samples(std::span<std::byte> bytes, const SampleEncoding& encoding, ConstView samples);

/// The magnitude from which a decoded I or Q counts as clipped; infinite for floats.
[[nodiscard]] float clip_level(const SampleEncoding& encoding);

/// The scale that puts the largest component of `samples` just under full scale; 1 for floats.
[[nodiscard]] float fitting_scale(SampleFormat format, ConstView samples);

}  // namespace gfrx
