// From a tone on one antenna to the beacon's header, with its time and frequency.
//
// The tone gives a rough frequency, and the header's pilots a rough time. That is enough for the
// receiver to decode it. All its symbols S are then known, and Z[m][k] = Y[m][k] conj(S[m][k]) is
// the channel in OFDM symbol m, at time t[m], on subcarrier k. The frequency is the f that
// maximises
//
//     sum over k of | sum over m of Z[m][k] exp(-2 pi j f t[m]) |^2 / (mean over m of |Z[m][k]|^2),
//
// and the time is where the whole header correlates best. The tone has no part in either: clipping
// turns it into other tones, but only adds noise to the header.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "detectors/interface/knowledge.hpp"
#include "detectors/receiver/receiver.hpp"
#include "radio/downlink/tile_correlator.hpp"
#include "radio/downlink/tone_watch.hpp"
#include "radio/ofdm/demodulator.hpp"

namespace gfrx {

struct Estimate {
  double value = 0;
  double deviation = INFINITY;
};

/// A beacon, as one antenna heard it.
struct HeardHeader {
  /// Of a frame, the slots before the middle of its header.
  static constexpr double middle_slots = 1.5;

  int antenna = 0;
  std::uint32_t frame = 0;
  Estimate middle;        ///< The sample.
  Estimate frequency_hz;  ///< Above its place.
  Estimate clock_error;   ///< From how much longer than a slot it lasts; good only if it is strong.
  double power = 0;       ///< Of a symbol.
  double snr = 0;         ///< Against the noise and its own distortion.
};

class HeaderReader {
 public:
  /// `format` must outlive it. The samples have been shifted to put the tone's place at 0 Hz.
  HeaderReader(const BeaconFormat& format, int tone_block);

  /// The sample up to which `read` looks.
  [[nodiscard]] std::int64_t reach(const SeenTone& tone) const;
  [[nodiscard]] std::optional<HeardHeader> read(const SampleBuffer& samples, const SeenTone& tone);

 private:
  /// In Hz, above its place.
  [[nodiscard]] double tone_frequency(const SampleBuffer& samples, const SeenTone& tone);
  /// Where the symbols that `correlator` expects begin in the excerpt, from `first` to `last`.
  [[nodiscard]] double locate(TileCorrelator& correlator, const Alignment& rough, int first,
                              int last, std::int64_t length);
  /// Fills `symbols_` from the excerpt.
  void demodulate(const Alignment& alignment);
  [[nodiscard]] std::optional<BeaconHeader> decode();
  /// Turns `symbols_` into Z.
  void remove_header();
  [[nodiscard]] double residual_frequency() const;
  void measure_channel(HeardHeader& heard) const;

  const BeaconFormat* format_;
  const Tile* tile_;
  int margin_;  ///< One OFDM symbol, in samples.
  Cell cell_;
  Knowledge knowledge_;
  Receiver receiver_;
  Report report_;
  Demodulator demodulator_;
  TileCorrelator pilots_;
  TileCorrelator header_;
  std::optional<BeaconHeader::Payload> expected_;  ///< By `header_`.
  std::vector<Complex> sent_;                      ///< The symbols of that.

  std::vector<Complex> excerpt_;
  std::vector<Complex> mixed_;
  SampleBuffer one_antenna_;
  Matrix tile_symbols_;
  std::vector<Complex> symbols_;
  std::vector<double> times_;  ///< Of the OFDM symbols, in seconds from the middle.
};

}  // namespace gfrx
