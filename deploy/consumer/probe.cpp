// Sends one silent slot of the standard shape to cell 1, and prints what the daemon made of it.
#include <exception>
#include <iostream>
#include <vector>

#include <gfrx/client.hpp>

int main(int argc, char** argv) {
  gfrx::v1::SlotBatch header;
  header.set_cell_id(1);
  header.set_slot_count(1);
  header.set_antennas(64);
  header.set_symbols(128);
  header.set_format(gfrx::v1::SAMPLE_FORMAT_CI8);
  header.set_layout(gfrx::v1::SAMPLE_LAYOUT_ANTENNA_MAJOR);
  const std::vector<std::byte> samples(std::size_t{2} * header.antennas() * header.symbols());

  try {
    gfrx::client::Sender sender({.address = argc > 1 ? argv[1] : gfrx::client::default_ingest});
    const gfrx::v1::BatchReply reply = sender.request(header, samples);
    if (reply.status() != gfrx::v1::BATCH_STATUS_OK) {
      std::cerr << "refused: " << reply.message() << '\n';
      return 1;
    }
    std::cout << "slots processed: " << reply.slots_processed() << '\n';
    return 0;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
