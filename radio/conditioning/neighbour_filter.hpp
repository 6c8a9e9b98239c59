// Turns whatever is foreign beside the cells down to the noise, before the FFT of an OFDM symbol
// leaks it into them. Where nothing is, it changes nothing, and so costs no cyclic prefix.
//
// The stream is cut into Hann windows of about eight symbols, which overlap by half and so add up
// to it. In each the power P is summed over the antennas, each over its own noise, and over pools
// of eight bins. A cell fills its band evenly, so the cells' power `own` is at most the highest
// median of P over a cell's width, anywhere that the cell may be. Its sidelobes fall as 1 / d at d
// subcarriers from there. So a pool is foreign if
//
//     P > margin max(noise, own min(1, 0.1 / d)),
//
// and is then multiplied by sqrt(noise / P). Each window is judged alone, so a burst leaves no
// trace. In a calm band only some windows are looked at. A burst is then still filtered from its
// first sample, unless it is short enough to fall between two of them.
#pragma once

#include <cstdint>
#include <vector>

#include "radio/conditioning/interference.hpp"
#include "radio/conditioning/tone_finder.hpp"
#include "radio/ofdm/column_fft.hpp"
#include "radio/ofdm/grid.hpp"
#include "radio/ofdm/sample_buffer.hpp"

namespace gfrx {

class NeighbourFilter {
 public:
  /// `grid` must outlive the filter. Its cells may be `range_hz` from their places.
  NeighbourFilter(const Grid& grid, double range_hz);

  /// The frames from one window to the next.
  [[nodiscard]] int hop() const { return fft_.size() / 2; }
  /// The cells are this far from their places, give or take `doubt_hz`. What is surely theirs is
  /// never filtered: an array turns down a signal within a cell better than a filter can.
  void protect(double frequency_hz, double doubt_hz);

  /// Begins a new signal with this frame.
  void seek(std::int64_t frame);
  /// Filters as many of the frames as it can; all, if the signal has `ended`. Says whether it found
  /// anything foreign.
  bool advance(SampleBuffer& samples, bool ended);
  /// It is done with the frames before this one.
  [[nodiscard]] std::int64_t done() const { return next_; }

  /// In Hz, where there may be tones in or near the cells; each is given once.
  [[nodiscard]] std::vector<double> take_tones();
  [[nodiscard]] Interference::Neighbour neighbour() const;
  void forget_neighbours() { history_ = {}; }

 private:
  struct Peak {
    double frequency_hz = 0;
    double level_db = 0;
  };
  struct History {
    double windows = 0;
    double filtered = 0;
    double level_db = 0;  ///< Summed over the filtered windows.
    Peak strongest;
  };

  [[nodiscard]] double pool_hz(int pool) const;
  /// From the nearest cell that is moved by `frequency_hz`; negative inside one.
  [[nodiscard]] double distance_hz(int pool, double frequency_hz) const;
  void measure_powers(const SampleBuffer& samples, std::int64_t first, bool calm);
  [[nodiscard]] float median_of_pools(int first, int count) const;
  [[nodiscard]] float own_power() const;
  /// Sets the share of each bin that is to go. False if none is.
  bool find_foreign();
  void subtract(SampleBuffer& samples, std::int64_t first, ConstView foreign);

  const Grid* grid_;
  double range_hz_;
  ColumnFft fft_;
  double bin_hz_;
  ToneFinder tones_;
  std::vector<Complex> window_;
  std::vector<int> rows_;         ///< Of the bins, from the most negative.
  std::vector<float> sidelobes_;  ///< By pool: the share of `own` that it may hold.
  std::vector<char> protected_;   ///< By pool.
  std::pair<double, double> protection_;
  std::vector<float> ones_;
  std::vector<float> minus_ones_;

  std::int64_t begin_ = 0;  ///< Of the signal.
  std::int64_t next_ = 0;   ///< The first frame of the next window.
  std::vector<float> weights_;
  std::vector<float> medians_;
  std::vector<float> lows_;
  std::vector<float> by_row_;
  std::vector<float> by_bin_;
  std::vector<float> pools_;
  std::vector<Complex> removed_;  ///< By row.
  Matrix tail_;                   ///< What is foreign in the second half of the last window.
  bool has_tail_ = false;
  int turn_ = 0;           ///< The first of the antennas that it looked at last.
  int clean_windows_ = 0;  ///< In a row.
  Peak strongest_;         ///< Of the last window that had anything foreign.
  History history_;
};

}  // namespace gfrx
