#include "clients/bridge/radio_reporter.hpp"

#include <utility>

#include "clients/traffic/radio_report.hpp"

namespace gfrx::cli {
namespace {

/// The status page asks once a second.
constexpr std::chrono::milliseconds report_interval{500};
constexpr std::chrono::seconds longest_without_report{1};

}  // namespace

v1::RadioReport radio_report(const BridgeStatus& status) {
  v1::RadioReport report = radio_report(status.slots.state, status.slots.lock, status.slots.log);
  if (!status.receiving()) {
    report.set_state(status.source.connected ? v1::RADIO_STATE_STALLED : v1::RADIO_STATE_ABSENT);
  }
  return report;
}

RadioReporter::RadioReporter(std::uint32_t cell_id, std::function<BridgeStatus()> status)
    : cell_id_(cell_id),
      status_(std::move(status)),
      due_in_batch_(BridgeClock::now()),
      due_alone_(due_in_batch_ + longest_without_report) {}

void RadioReporter::add_to(v1::SlotBatch& header) {
  const BridgeClock::time_point now = BridgeClock::now();
  if (now < due_in_batch_) {
    header.clear_radio();  // A batch that is sent again may have an old one.
    return;
  }
  *header.mutable_radio() = radio_report(status_());
  due_in_batch_ = now + report_interval;
  due_alone_ = now + longest_without_report;
}

void RadioReporter::send_alone(client::Sender& sender) {
  if (!understood_ || awaits_answer() || BridgeClock::now() < due_alone_) {
    return;
  }
  v1::SlotBatch header;
  header.set_cell_id(cell_id_);
  *header.mutable_radio() = radio_report(status_());
  if (sender.send(header, {}, client::Duration::zero())) {
    unanswered_id_ = header.batch_id();
    due_alone_ = BridgeClock::now() + longest_without_report;
  }
}

bool RadioReporter::take(const client::Answer& answer) {
  if (answer.batch_id != unanswered_id_) {
    return false;
  }
  unanswered_id_ = no_batch;
  understood_ = !answer.reply || answer.reply->radio_noted();
  return true;
}

}  // namespace gfrx::cli
