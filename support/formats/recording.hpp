// A recording of any format, read as a stream of complex values in constant memory.
#pragma once

#include <complex>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "detectors/air/samples.hpp"
#include "support/formats/input_file.hpp"
#include "support/formats/recording_names.hpp"
#include "support/formats/sample_type.hpp"

namespace gfrx {

struct SlotShape {
  int antennas = 0;
  int symbols = 0;

  [[nodiscard]] std::size_t values() const { return static_cast<std::size_t>(antennas) * symbols; }
};

/// What the user says about a recording. It overrides what the file says.
struct ReadOptions {
  std::optional<Component> component;
  std::optional<bool> big_endian;
  std::optional<SampleLayout> layout;
  bool raw = false;     ///< Bare samples, whatever the file looks like.
  bool planar = false;  ///< One whole channel follows another.
  /// The recordings of a collection begin together, whatever their metadata says.
  bool ignore_starts = false;
  std::optional<std::string> array;  ///< Which array or member of a file that has several.

  [[nodiscard]] SampleType applied_to(SampleType type) const;
  /// For a format that leaves no doubt of its type: refuses any other.
  void require_type(const std::string& file, SampleType type) const;
};

/// The refusal of a file of real numbers. If `ReadOptions::component` is given, they are read as I
/// and Q in turn.
struct RealSamples : std::invalid_argument {
  RealSamples(const std::string& cause, SampleType as_complex);
  SampleType type;
};

/// Consecutive values of a stream.
struct Run {
  /// Of the first value, counting those that were lost. It goes back only where a stream restarts.
  std::uint64_t position = 0;
  std::optional<std::uint64_t> slot;  ///< Where the source says that this slot begins here.
  std::vector<Complex> values;
  /// Hz, where the source says what the radio was tuned to for these values.
  std::optional<double> centre_frequency = std::nullopt;
};

struct RecordingInfo {
  std::string name;  ///< Printable.
  SampleType type;
  SampleLayout layout = SampleLayout::symbol_major;
  std::optional<std::uint64_t> values;  ///< In the file; unknown for a pipe.
  /// The file is an array of whole slots, so a shift in time moves along its rows.
  bool whole_slots = false;
  /// The file says that it holds slots after the FFT, and not a carrier's samples in time.
  bool holds_tiles = false;
  std::optional<double> sample_rate = std::nullopt;       ///< Hz, where the file states it.
  std::optional<double> centre_frequency = std::nullopt;  ///< Hz, at first, where it states it.
  /// Those of the last two that only the file's name told, or a file beside it. The user should
  /// hear of them, since a name is easily wrong.
  std::optional<Label> label = std::nullopt;
};

class Recording {
 public:
  /// About the most values in a run.
  static constexpr std::size_t run_values = 1 << 15;

  virtual ~Recording() = default;

  /// Replaces `run`, with at least one value; false at the end.
  virtual bool read(Run& run) = 0;

  /// Takes from it what the file's content does not state. Only before the first `read`.
  void adopt(Label label);

  [[nodiscard]] const RecordingInfo& info() const { return info_; }
  /// What was amiss with the end of the file, once `read` has reached it.
  [[nodiscard]] const std::string& warning() const { return warning_; }

 protected:
  RecordingInfo info_;
  std::string warning_;
};

/// Any format of docs/recordings.md, by the file's content. Throws std::invalid_argument if the
/// file is malformed, is of a format that is not read, or was not made for slots of this shape.
[[nodiscard]] std::unique_ptr<Recording> open_recording(const std::filesystem::path& path,
                                                        SlotShape shape,
                                                        const ReadOptions& options = {});

/// The same for bytes from anywhere. `name` can tell their type, rate and frequency.
[[nodiscard]] std::unique_ptr<Recording> open_content(InputFile file,
                                                      const std::filesystem::path& name,
                                                      SlotShape shape, const ReadOptions& options);

}  // namespace gfrx
