#include "clients/beacon/frame_sender.hpp"

#include <thread>

#include "clients/cli/terminal.hpp"
#include "radio/sources/soapy_radio.hpp"
#include "support/text/text.hpp"

namespace gfrx::cli {
namespace {

using FractionalSeconds = std::chrono::duration<double>;

/// It covers a busy host's pauses. The receipts of a frame's last packets have a frame's time to
/// come, less the lead, so that is at most half a frame.
constexpr double usual_lead_s = 0.25;
constexpr std::chrono::seconds between_sink_openings{1};

}  // namespace

std::uint64_t frame_of_now(const BeaconFormat& format) {
  const FractionalSeconds now = std::chrono::system_clock::now().time_since_epoch();
  return static_cast<std::uint64_t>(now.count() / format.frame_seconds()) % BeaconHeader::frames;
}

FrameSender::FrameSender(const BeaconFormat& format, FrameSettings settings, BeaconLedger& ledger)
    : format_(&format), settings_(std::move(settings)), ledger_(&ledger) {}

bool FrameSender::step() {
  try {
    if (playout_) {
      return play();
    }
    if (!sink_) {
      open();
    } else if (sink_->await_room()) {
      start();
    } else {
      show_waiting(sink_->traits().name);
    }
  } catch (const SinkLost& cause) {
    lose(cause);
  }
  return true;
}

void FrameSender::open() {
  if (Clock::now() < retry_at_) {
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
    return;
  }
  try {
    sink_ = settings_.open_sink();
  } catch (const RadioMismatch& error) {
    // Settings that have worked are not at fault: the radio may still be starting up.
    if (sent_ == 0) {
      throw;
    }
    throw SinkLost(error.what());
  }
  BurstSettings bursts = settings_.bursts;
  if (const LiveSink::Traits traits = sink_->traits(); traits.sample_rate) {
    bursts.radio = {traits.sample_rate, 0, traits.frequency};
  }
  maker_.emplace(*format_, bursts);
}

void FrameSender::start() {
  const double frame_s = format_->frame_seconds();
  if (sent_ == 0) {
    number_ = settings_.first_frame.value_or(frame_of_now(*format_));
  } else {
    const double away = FractionalSeconds(Clock::now() - latest_made_).count() / frame_s;
    leave_out(std::max<std::uint64_t>(latest_number_ + std::llround(away), number_) - number_);
  }
  index_ = 0;
  playout_ = start_playout(
      *sink_, {maker_->sample_rate(),
               settings_.lead_s.value_or(std::min(usual_lead_s, frame_s / 2)), frame_s});
  inform(
      fmt::format("the beacon sends to {}, {}: from frame {}, at {:.10g} samples a second, with a "
                  "gain of {:.4g}",
                  sink_->traits().name, playout_->manner(), number_ % BeaconHeader::frames,
                  maker_->sample_rate(), maker_->gain()));
  waiting_for_.clear();
}

void FrameSender::lose(const SinkLost& cause) {
  if (playout_) {
    ledger_->edit([](ReceiptBook&, BeaconStatus& status) { ++status.losses; });
    warn("the beacon lost its radio, and will open it again: " + printable(cause.what()));
  }
  rest_ = {};
  playout_.reset();
  sink_.reset();
  retry_at_ = Clock::now() + between_sink_openings;
  show_waiting("its radio: " + printable(cause.what()));
}

bool FrameSender::play() {
  if (!rest_.empty()) {
    rest_ = rest_.subspan(playout_->play(rest_));
  } else if (sent_ == settings_.frames) {
    return !playout_->finish(maker_->position(index_));
  } else if (const auto overdue = playout_->approach(maker_->position(index_))) {
    if (*overdue > 0) {
      const double overdue_s = static_cast<double>(*overdue) / maker_->sample_rate();
      const std::int64_t from = maker_->position(index_);
      leave_out(std::llround(std::ceil(overdue_s / format_->frame_seconds())));
      playout_->leave_out(maker_->position(index_) - from);
    } else {
      begin_frame();
    }
  }
  return true;
}

void FrameSender::leave_out(std::uint64_t frames) {
  number_ += frames;
  index_ += frames;
  ledger_->edit([&](ReceiptBook& book, BeaconStatus& status) {
    book.skip_to(number_);
    status.missed_frames += frames;
  });
}

void FrameSender::begin_frame() {
  const bool behind = playout_->fell_behind();
  const bool underflowed = sink_->underflowed();
  auto receipts = ledger_->edit([&](ReceiptBook& book, BeaconStatus& status) {
    auto carried = book.take(number_);
    carried.insert(carried.end(), settings_.fixed_receipts.begin(), settings_.fixed_receipts.end());
    status.count_frame(*format_, number_, carried.size());
    status.underflows += behind || underflowed ? 1 : 0;
    return carried;
  });
  latest_number_ = number_;
  latest_made_ = Clock::now();
  burst_ = maker_->burst(index_, number_, std::move(receipts));
  rest_ = burst_;
  playout_->begin(maker_->position(index_), burst_.size());
  ++number_;
  ++index_;
  ++sent_;
}

void FrameSender::show_waiting(const std::string& reason) {
  if (reason != waiting_for_) {
    waiting_for_ = reason;
    ledger_->edit([](ReceiptBook&, BeaconStatus& status) { status.made_at.reset(); });
    inform("the beacon waits for " + reason);
  }
}

}  // namespace gfrx::cli
