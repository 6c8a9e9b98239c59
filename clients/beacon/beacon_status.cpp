#include "clients/beacon/beacon_status.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "clients/cli/terminal.hpp"

namespace gfrx::cli {
namespace {

/// An output whose next frame is this late has stalled.
constexpr double output_stall_s = 1;

/// The tone's slot counts whole, though its first symbol is silent.
double share_with(const Beacon& beacon, double receipt_packets) {
  return (2 + receipt_packets) / beacon.frame_slots;
}

}  // namespace

void BeaconStatus::count_frame(const BeaconFormat& format, std::uint64_t number,
                               std::size_t receipt_count) {
  const double groups = std::ceil(static_cast<double>(receipt_count) / format.receipts_a_packet());
  ++frames;
  made_at = std::chrono::steady_clock::now();
  latest_frame = static_cast<std::uint32_t>(number % BeaconHeader::frames);
  air_s += share_with(format.beacon(), groups) * frame_s;
}

double BeaconStatus::share() const {
  return frames > 0 ? air_s / (static_cast<double>(frames) * frame_s) : 0;
}

bool BeaconStatus::sending() const {
  const std::chrono::duration<double> patience(frame_s + output_stall_s);
  return made_at && std::chrono::steady_clock::now() - *made_at < patience;
}

BeaconStatus first_status(const BeaconFormat& format) {
  BeaconStatus status;
  status.frame_s = format.frame_seconds();
  status.most_share = share_with(format.beacon(), format.beacon().receipt_slots);
  return status;
}

void check_share(const BeaconFormat& format) {
  const Beacon& beacon = format.beacon();
  const double share = share_with(beacon, beacon.receipt_slots);
  if (share > BeaconStatus::lawful_share) {
    warn(fmt::format(
        "the beacon may send for {:.1f}% of the time, and Europe's band at 869.525 MHz allows "
        "{:.0f}%; frame_slots = {} would keep to that",
        100 * share, 100 * BeaconStatus::lawful_share,
        std::lround((2 + beacon.receipt_slots) / BeaconStatus::lawful_share)));
  }
}

std::string summarise(const BeaconStatus& status) {
  const ReceiptCounts& receipts = status.receipts;
  std::string text = fmt::format(
      "beacon   {} frames{}; on the air for {:.1f}% of the time, of at most {:.1f}%\n",
      status.frames,
      status.frames > 0 ? fmt::format(", the last numbered {}", status.latest_frame) : "",
      100 * status.share(), 100 * status.most_share);
  text += fmt::format("output   {} frames left out, {} underflows; lost {} times\n",
                      status.missed_frames, status.underflows, status.losses);
  text += fmt::format(
      "receipts {} sent, {} without room, {} late, {} stray, {} repeated; {} packets missed\n",
      receipts.sent, receipts.no_room, receipts.late, receipts.stray, receipts.repeated,
      status.missed_packets);
  return text;
}

void add_beacon_metrics(MetricSet& set, const BeaconStatus& status) {
  set.gauge("beacon_sending", "1 while the beacon's output takes its frames.", {},
            status.sending());
  for (const auto& [outcome, count] :
       {std::pair{"sent", status.frames}, {"left_out", status.missed_frames}}) {
    set.counter("beacon_frames_total", "Frames by what became of them.", {{"outcome", outcome}},
                count);
  }
  set.counter("beacon_air_seconds_total", "Time on the air.", {}, status.air_s);
  set.gauge("beacon_most_air_ratio", "The share of the time that full frames would take.", {},
            status.most_share);
  set.counter("beacon_underflows_total", "Times that the samples were not there in time.", {},
              status.underflows);
  set.counter("beacon_output_losses_total", "Times that the transmitter went away.", {},
              status.losses);
  const ReceiptCounts& receipts = status.receipts;
  for (const auto& [outcome, count] : {std::pair{"sent", receipts.sent},
                                       {"no_room", receipts.no_room},
                                       {"late", receipts.late},
                                       {"stray", receipts.stray},
                                       {"repeated", receipts.repeated}}) {
    set.counter("beacon_receipts_total", "Receipts by what became of them.", {{"outcome", outcome}},
                count);
  }
  if (status.wants_packets) {
    set.gauge("beacon_daemon_up", "1 while packets can come from the daemon or the broker.", {},
              status.hears_daemon);
    set.counter("beacon_packets_total", "Packets that want a receipt.", {}, status.packets);
    set.counter("beacon_missed_packets_total", "Packets lost on their way from the daemon.", {},
                status.missed_packets);
  }
}

void BeaconWatchman::look(const BeaconStatus& status) {
  if (status.made_at && stalled_ == status.sending()) {
    stalled_ = !stalled_;
    inform(stalled_ ? "warning: the beacon's output has stopped taking samples"
                    : "the beacon sends again");
  }
  if (const auto times = underflows_.due(status.underflows)) {
    warn(fmt::format("the beacon's samples were late {} times; a longer --lead may help", times));
  }
  if (const auto frames = missed_frames_.due(status.missed_frames)) {
    warn(fmt::format("the beacon left out {} frames, whose time went by in a break", frames));
  }
  if (const auto receipts = no_room_.due(status.receipts.no_room)) {
    warn(fmt::format("{} receipts had no room in their frames", receipts));
  }
  if (const auto receipts = late_.due(status.receipts.late)) {
    warn(fmt::format("{} receipts came too late for their frames", receipts));
  }
  if (const auto receipts = stray_.due(status.receipts.stray)) {
    warn(fmt::format(
        "{} packets get no receipt, since they are of no recent frame: they are old, or their "
        "receiver follows another beacon",
        receipts));
  }
  if (const auto packets = missed_packets_.due(status.missed_packets)) {
    warn(fmt::format("{} packets get no receipt, since they were lost on their way here", packets));
  }
}

}  // namespace gfrx::cli
