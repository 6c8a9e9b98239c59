#include "clients/traffic/account.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "detectors/config/text.hpp"

namespace gfrx::cli {
namespace {

double ratio(std::uint64_t part, std::uint64_t whole) {
  return whole == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole);
}

std::uint64_t packets_in(const v1::SlotBatch& header) {
  std::uint64_t packets = 0;
  for (const v1::SlotTruth& slot : header.truth()) {
    packets += std::ranges::count_if(slot.devices(), &v1::DeviceTruth::has_payload);
  }
  return packets;
}

std::size_t equal_symbols(const std::string& sent, const v1::DeviceResult& found) {
  const std::size_t length = std::min(sent.size(), found.symbols().size());
  std::size_t equal = 0;
  for (std::size_t t = 0; t < length && found.activity_probability() > 0.5F; ++t) {
    equal += sent[t] == found.symbols()[t] ? 1 : 0;
  }
  return equal;
}

void check_slot(Account& account, const v1::SlotTruth& truth, const v1::SlotResult& result,
                bool with_symbols) {
  std::uint64_t symbols = 0;
  for (const v1::DeviceTruth& sent : truth.devices()) {
    symbols += with_symbols ? sent.symbols().size() : 0;
  }
  account.symbols += symbols;
  for (const v1::DeviceResult& found : result.devices()) {
    const auto sent =
        std::ranges::find(truth.devices(), found.device_id(), &v1::DeviceTruth::device_id);
    const bool was_sent = sent != truth.devices().end();
    symbols -= was_sent && with_symbols ? equal_symbols(sent->symbols(), found) : 0;
    if (found.has_payload()) {
      const bool right = was_sent && sent->has_payload() && sent->payload() == found.payload();
      ++(right ? account.packets_delivered : account.wrong_payloads);
    }
  }
  account.symbol_errors += symbols;
}

void book_results(Account& account, const v1::SlotBatch& header, const v1::BatchReply& reply) {
  for (int index = 0; index < reply.results_size(); ++index) {
    const v1::SlotResult& result = reply.results(index);
    if (result.status() != v1::SLOT_STATUS_OK) {
      continue;
    }
    account.cut_short += result.cut_short() ? 1 : 0;
    account.in_daemon.add(std::chrono::nanoseconds(result.queue_ns() + result.process_ns()));
    account.packets_decoded +=
        std::ranges::count_if(result.devices(), &v1::DeviceResult::has_payload);
    if (index < header.truth_size()) {
      check_slot(account, header.truth(index), result, header.want_symbols());
    }
  }
}

std::string describe(const char* title, const Latencies& times, const char* meaning) {
  return times.count() == 0
             ? ""
             : fmt::format("{:<9}p50 {:.3f}, p99 {:.3f}, p99.9 {:.3f}, max {:.3f} ms {}\n", title,
                           times.quantile_ms(0.5), times.quantile_ms(0.99),
                           times.quantile_ms(0.999), times.quantile_ms(1), meaning);
}

std::string json(const Latencies& times) {
  return times.count() == 0
             ? "null"
             : fmt::format(R"({{"p50":{:.4f},"p99":{:.4f},"p99.9":{:.4f},"max":{:.4f}}})",
                           times.quantile_ms(0.5), times.quantile_ms(0.99),
                           times.quantile_ms(0.999), times.quantile_ms(1));
}

std::string json(double rate, std::uint64_t trials) {
  return trials == 0 ? "null" : fmt::format("{:.6g}", rate);
}

}  // namespace

void Account::settle(const v1::SlotBatch& header, const client::Answer& answer) {
  packets_sent += packets_in(header);
  if (!answer.reply) {
    unanswered += header.slot_count();
  } else if (answer.reply->status() == v1::BATCH_STATUS_OK) {
    processed += answer.reply->slots_processed();
    late += answer.reply->slots_late();
    invalid += answer.reply->slots_invalid();
    book_results(*this, header, *answer.reply);
  } else {
    refused += header.slot_count();
    if (answer.reply->status() != v1::BATCH_STATUS_UNAVAILABLE) {
      fault = "the daemon refused a batch: " + printable(answer.reply->message());
    }
  }
}

void Account::give_up(const v1::SlotBatch& header) {
  packets_sent += packets_in(header);
  unsent += header.slot_count();
}

Account& Account::operator+=(const Account& other) {
  for (const auto count :
       {&Account::processed, &Account::late, &Account::invalid, &Account::refused,
        &Account::unanswered, &Account::unsent, &Account::cut_short, &Account::packets_decoded,
        &Account::packets_sent, &Account::packets_delivered, &Account::wrong_payloads,
        &Account::symbols, &Account::symbol_errors}) {
    this->*count += other.*count;
  }
  in_daemon += other.in_daemon;
  from_due += other.from_due;
  fault = other.fault.empty() ? fault : other.fault;
  return *this;
}

double Account::packet_error_rate() const {
  return ratio(packets_sent - packets_delivered, packets_sent);
}

std::string describe(const Account& account, double seconds) {
  std::string text = fmt::format(
      "slots    {} in {:.1f} s: {} processed, {} late, {} invalid, {} refused, {} unanswered{}{}\n",
      account.settled(), seconds, account.processed, account.late, account.invalid, account.refused,
      account.unanswered, account.unsent > 0 ? fmt::format(", {} unsent", account.unsent) : "",
      account.cut_short > 0 ? fmt::format(" ({} cut short)", account.cut_short) : "");
  if (account.packets_sent + account.wrong_payloads > 0) {
    text +=
        fmt::format("packets  {} sent, {} delivered, {} wrong; PER {:.1e}\n", account.packets_sent,
                    account.packets_delivered, account.wrong_payloads, account.packet_error_rate());
  } else if (account.symbols == 0) {
    text += fmt::format("packets  {} decoded\n", account.packets_decoded);
  }
  if (account.symbols > 0) {
    text += fmt::format("symbols  {} sent, {} wrong before decoding; SER {:.1e}\n", account.symbols,
                        account.symbol_errors, ratio(account.symbol_errors, account.symbols));
  }
  return text + describe("latency", account.from_due, "from due until answered") +
         describe(account.from_due.count() > 0 ? "" : "latency", account.in_daemon,
                  "from arrival until decoded");
}

std::string json_members(const Account& account, double seconds) {
  return fmt::format(
      R"("seconds":{:.3f},"slots":{},"processed":{},"late":{},"invalid":{},"refused":{},)"
      R"("unanswered":{},"unsent":{},"cut_short":{},"packets_sent":{},"packets_decoded":{},)"
      R"("packets_delivered":{},"wrong_payloads":{},"per":{},"ser":{},)"
      R"("latency_ms":{},"daemon_latency_ms":{})",
      seconds, account.settled(), account.processed, account.late, account.invalid, account.refused,
      account.unanswered, account.unsent, account.cut_short, account.packets_sent,
      account.packets_decoded, account.packets_delivered, account.wrong_payloads,
      json(account.packet_error_rate(), account.packets_sent),
      json(ratio(account.symbol_errors, account.symbols), account.symbols), json(account.from_due),
      json(account.in_daemon));
}

}  // namespace gfrx::cli
