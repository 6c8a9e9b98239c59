#include "detectors/receiver/packet_decoder.hpp"

#include <algorithm>
#include <numbers>

namespace gfrx {
namespace {

/// Caps the cost of second chances where thousands of devices share each hopping pilot.
constexpr int searches_per_round = 512;
/// No further round of detection fills in a missing slot, so the decoder must do it alone.
constexpr int erasure_iterations = 50;

}  // namespace

PacketDecoder::PacketDecoder(const Cell& cell, const Schedule& schedule)
    : format_(*cell.packets()),
      schedule_(schedule),
      batch_(code(), cell.data_symbols()),
      words_(cell.device_count()),
      suitors_(cell.pilots().hopping() ? format_.slots() * cell.pilots().size() : 0),
      payload_(format_.payload_bytes()),
      message_(code().message_bits()),
      codeword_(code().length()) {
  if (schedule.second_chance && SecondChance::suits(format_)) {
    second_chance_.emplace(format_);
  }
  touched_rows_.reserve(words_.size());
  candidates_.reserve(words_.size());
  decoded_rows_.reserve(Report::capacity(cell));
  payloads_.reserve(decoded_rows_.capacity() * payload_.size());
}

void PacketDecoder::begin(std::span<SlotStage> slots, bool want_guesses) {
  for (const int row : touched_rows_) {
    words_[row] = {};
  }
  touched_rows_.clear();
  decoded_rows_.clear();
  payloads_.clear();
  slots_ = slots;
  want_guesses_ = want_guesses && !cell().pilots().hopping();
  round_ = 0;
  second_chances_ = 0;
}

PacketDecoder::Round PacketDecoder::decode_round(bool last_call) {
  last_call_ = last_call;
  ++round_;
  searches_left_ = searches_per_round;
  // A detector may have found, since, a stream of a packet that the other slots sufficed for.
  for (std::size_t i = 0; slots_.size() > 1 && i < decoded_rows_.size(); ++i) {
    format_.write_message(message_, cell().device(decoded_rows_[i]).id, payload(decoded_rows_[i]));
    code().encode(codeword_, message_);
    claim_streams(decoded_rows_[i]);
  }
  find_candidates();

  Round round{.decoded = 0, .least_entropy = 1, .mean_entropy = 0};
  for (std::span<const int> rest = candidates_; !rest.empty();) {
    const auto rows = rest.first(std::min<std::size_t>(rest.size(), WordBatch::capacity));
    decode_batch(rows, round);
    rest = rest.subspan(rows.size());
  }
  round.mean_entropy /= std::max(static_cast<float>(std::ssize(candidates_) - round.decoded), 1.F);
  return round;
}

std::span<const std::uint8_t> PacketDecoder::payload(int row) const {
  const int index = words_[row].payload_index;
  return index < 0 ? std::span<const std::uint8_t>()
                   : std::span(payloads_).subspan(index * payload_.size(), payload_.size());
}

PacketPart PacketDecoder::part_of(int row, std::size_t slot) const {
  return {.scrambling = cell().packets()->scrambling(cell().device(row).id),
          .first_bit = 2 * cell().data_symbols() * static_cast<int>(slot)};
}

/// Whether a device's pilots were in use in nearly all slots, and are unexplained in some.
bool PacketDecoder::fits_hops(int row) const {
  int heard = 0;
  int in_use = 0;
  bool unexplained = false;
  for (const SlotStage& slot : slots_) {
    const auto& streams = slot.detection().streams;
    const int signature = slot.signature(row);
    heard += slot.heard() ? 1 : 0;
    in_use += std::ranges::find(streams, signature, &Stream::signature) != streams.end() ? 1 : 0;
    unexplained = unexplained || slot.detection().find_pending(signature) >= 0;
  }
  return unexplained && in_use >= heard - heard / 3;
}

void PacketDecoder::find_candidates() {
  candidates_.clear();
  if (!cell().pilots().hopping()) {
    for (const SlotStage& slot : slots_) {
      for (const Stream& stream : slot.detection().streams) {
        if (stream.pending() && stream.activity >= Report::activity_floor) {
          nominate(stream.signature);
        }
      }
    }
    return;
  }
  for (int row = 0; row < cell().device_count(); ++row) {
    if (fits_hops(row)) {
      nominate(row);
    }
  }
  std::ranges::fill(suitors_, 0);
  for (std::size_t slot = 0; slot < slots_.size(); ++slot) {
    for (const int row : candidates_) {
      ++suitors_[slot * cell().pilots().size() + slots_[slot].signature(row)];
    }
  }
}

void PacketDecoder::nominate(int row) {
  Word& word = words_[row];
  if (word.round == 0) {
    touched_rows_.push_back(row);
  }
  if (word.round != round_ && !word.decoded) {
    word.round = round_;
    candidates_.push_back(row);
  }
}

void PacketDecoder::decode_batch(std::span<const int> rows, Round& round) {
  const int count = static_cast<int>(rows.size());
  batch_.reset(count);
  for (std::size_t slot = 0; slot < slots_.size(); ++slot) {
    const Detection& detection = slots_[slot].detection();
    for (int word = 0; word < count; ++word) {
      if (const int stream = detection.find_pending(slots_[slot].signature(rows[word]));
          stream >= 0) {
        batch_.add(word, part_of(rows[word], slot), detection.llr.row(stream));
      }
    }
  }
  const int least = std::ranges::all_of(slots_, &SlotStage::heard) ? 0 : erasure_iterations;
  batch_.decode(std::max(schedule_.decoder_iterations, least), schedule_.rule);
  for (int word = 0; word < count; ++word) {
    const int row = rows[word];
    if (recover(row, word, round) && keep_payload(row)) {
      words_[row].decoded = true;
      decoded_rows_.push_back(row);
      claim_streams(row);
      ++round.decoded;
    } else {
      feed_back(row, word);
    }
  }
}

/// On success, `codeword_` and `payload_` are the device's.
bool PacketDecoder::recover(int row, int word, Round& round) {
  const std::uint32_t id = cell().device(row).id;
  if (batch_.converged(word) && batch_.read(codeword_, word) &&
      format_.read_payload(payload_, id, codeword_)) {
    return true;
  }
  const Uncertainty uncertainty = batch_.uncertainty(word);
  if (second_chance_ && searches_left_ > 0) {
    RiskAllowance& risk = words_[row].risk;
    if (const float budget = second_chance_->budget(uncertainty, risk.next(last_call_));
        budget >= 0) {
      risk.spend(last_call_);
      --searches_left_;
      if (second_chance_->decode(codeword_, id, batch_.llr(word), budget, last_call_)) {
        ++second_chances_;
        return format_.read_payload(payload_, id, codeword_);
      }
    }
  }
  if (want_guesses_) {
    batch_.read(codeword_, word);
    static_cast<void>(format_.read_payload(payload_, id, codeword_));
    keep_payload(row);
  }
  const float entropy =
      uncertainty.entropy / std::numbers::ln2_v<float> / static_cast<float>(code().length());
  round.least_entropy = std::min(round.least_entropy, entropy);
  round.mean_entropy += entropy;
  return false;
}

/// Fails only when a report could hold no more devices.
bool PacketDecoder::keep_payload(int row) {
  int& index = words_[row].payload_index;
  if (index < 0) {
    const auto kept = static_cast<int>(payloads_.size() / payload_.size());
    if (kept == Report::capacity(cell())) {
      return false;
    }
    index = kept;
    payloads_.resize(payloads_.size() + payload_.size());
  }
  std::ranges::copy(payload_, &payloads_[index * payload_.size()]);
  return true;
}

/// Gives `codeword_` to the device's pending stream in each slot where it has none yet.
void PacketDecoder::claim_streams(int row) {
  for (std::size_t slot = 0; slot < slots_.size(); ++slot) {
    Detection& detection = slots_[slot].detection();
    const int stream = detection.find_pending(slots_[slot].signature(row));
    if (stream >= 0 && detection.find_owned(row) < 0) {
      detection.streams[stream].owner = row;
      detection.streams[stream].activity = 1;
      batch_.write_known(detection.prior.row(stream), part_of(row, slot), codeword_,
                         Detection::certain);
    }
  }
}

void PacketDecoder::feed_back(int row, int word) {
  for (std::size_t slot = 0; slot < slots_.size(); ++slot) {
    Detection& detection = slots_[slot].detection();
    const int signature = slots_[slot].signature(row);
    const int stream = detection.find_pending(signature);
    // Under the wrong device's scrambling, the decoder's beliefs would mislead.
    if (stream >= 0 &&
        (suitors_.empty() || suitors_[slot * cell().pilots().size() + signature] == 1)) {
      batch_.write_extrinsic(detection.prior.row(stream), word, part_of(row, slot),
                             detection.llr.row(stream), schedule_.feedback);
    }
  }
}

}  // namespace gfrx
