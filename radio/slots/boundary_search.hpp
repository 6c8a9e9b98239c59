// Where slots begin in a stream, to the value, from the pilots.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "radio/slots/antenna_cut.hpp"
#include "radio/slots/pilot_evidence.hpp"

namespace gfrx {

class BoundarySearch {
 public:
  /// `cell` must outlive the search.
  BoundarySearch(const Cell& cell, SampleLayout layout);

  /// Whether one slot of values clearly begins with the cell's pilots.
  [[nodiscard]] bool has_pilots(std::span<const Complex> slot);
  /// Whether it may hold more than noise. This costs far less than `add`.
  [[nodiscard]] bool has_signal(std::span<const Complex> slot) { return cut_.correlated(slot); }

  /// Tries every symbol of the first of two slots as a boundary. Evidence adds up over calls, whose
  /// values must begin a whole number of slots apart.
  void add(std::span<const Complex> two_slots);
  /// In values, once one place stands out. It may still be some antennas off.
  [[nodiscard]] std::optional<std::size_t> offset() const;
  void forget();
  /// Of one `add`, in complex multiplications.
  [[nodiscard]] double cost() const { return evidence_.cost() * shape_.symbols; }

  /// Moves `offset` to the first antenna, going by any number of slots. The result is within a
  /// slot.
  [[nodiscard]] std::size_t refine(std::span<const Complex> values, std::size_t offset);

 private:
  float weigh_at(std::span<const Complex> values, std::ptrdiff_t start);

  SlotShape shape_;
  int pilot_symbols_;
  SampleLayout layout_;
  Strides strides_;
  PilotEvidence evidence_;
  AntennaCut cut_;
  Matrix lanes_;
  std::vector<float> totals_;  ///< By symbol.
};

}  // namespace gfrx
