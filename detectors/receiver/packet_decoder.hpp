// The decoder's turn in a round: which devices could own the pending streams of a packet period,
// their payloads, and the priors that go back to the detectors.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "detectors/receiver/second_chance.hpp"
#include "detectors/receiver/slot_stage.hpp"
#include "detectors/receiver/word_batch.hpp"

namespace gfrx {

class PacketDecoder {
 public:
  struct Round {
    int decoded = 0;
    float least_entropy = 1;  ///< Per bit, in bits: of the failed word that is nearest to decoding.
    float mean_entropy = 1;   ///< The same over all failed words.
  };

  PacketDecoder(const Cell& cell, const Schedule& schedule);
  PacketDecoder(const PacketDecoder&) = delete;
  PacketDecoder& operator=(const PacketDecoder&) = delete;

  [[nodiscard]] const LdpcCode& code() const { return format_.code(); }

  /// Forgets the last period. `slots` are all those of the new one, already started.
  void begin(std::span<SlotStage> slots, bool want_guesses);
  /// `last_call` repeats a round on the same LLRs, with the risk that was saved for the end.
  Round decode_round(bool last_call);
  [[nodiscard]] bool has_second_chance() const { return second_chance_.has_value(); }

  [[nodiscard]] std::span<const int> decoded_rows() const { return decoded_rows_; }
  [[nodiscard]] bool decoded(int row) const { return words_[row].decoded; }
  /// The payload or the guess at it; empty if there is neither.
  [[nodiscard]] std::span<const std::uint8_t> payload(int row) const;
  [[nodiscard]] int second_chances() const { return second_chances_; }

 private:
  struct Word {
    int round = 0;  ///< The last one that it was a candidate in.
    RiskAllowance risk;
    int payload_index = -1;
    bool decoded = false;
  };

  [[nodiscard]] const Cell& cell() const { return *slots_.front().input().cell; }
  [[nodiscard]] PacketPart part_of(int row, std::size_t slot) const;
  [[nodiscard]] bool fits_hops(int row) const;
  void find_candidates();
  void nominate(int row);
  void decode_batch(std::span<const int> rows, Round& round);
  bool recover(int row, int word, Round& round);
  bool keep_payload(int row);
  void claim_streams(int row);
  void feed_back(int row, int word);

  PacketFormat format_;
  Schedule schedule_;
  WordBatch batch_;
  std::optional<SecondChance> second_chance_;
  std::vector<Word> words_;  ///< By row.
  std::vector<int> touched_rows_;
  std::vector<int> candidates_;
  std::vector<int> decoded_rows_;
  std::vector<int> suitors_;  ///< Where pilots hop: candidates, by slot and signature.
  std::vector<std::uint8_t> payloads_;
  std::vector<std::uint8_t> payload_;
  std::vector<std::uint8_t> message_;
  std::vector<std::uint8_t> codeword_;
  std::span<SlotStage> slots_;
  bool want_guesses_ = false;
  bool last_call_ = false;
  int round_ = 0;
  int searches_left_ = 0;
  int second_chances_ = 0;
};

}  // namespace gfrx
