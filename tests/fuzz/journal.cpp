// The forwarder's file of counters. Chance seldom passes its checksums, so the input is also tried
// as the records of a sound block.
#include "clients/forward/journal_format.hpp"
#include "tests/fuzz/target.hpp"

void gfrx::fuzz::take(std::string_view input) {
  const AesKey key{};
  const std::string header = forward::journal_header(key);
  const std::string bytes = input.starts_with(header.substr(0, 4))
                                ? std::string(input)
                                : header + forward::journal_block(input);
  const forward::JournalContents contents = forward::parse_journal(bytes, key);
  require(contents.whole_bytes <= bytes.size());

  const auto again = forward::parse_journal(bytes.substr(0, contents.whole_bytes), key);
  require(again.counters == contents.counters && again.packets.size() == contents.packets.size());
}
