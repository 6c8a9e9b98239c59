// The device library's listener: twelve bytes that shape a small network, and then its samples.
#include <array>
#include <cstring>
#include <vector>

#include "clients/device/meter/gfrx_listener.h"
#include "tests/fuzz/target.hpp"

void gfrx::fuzz::take(std::string_view input) {
  std::array<std::uint8_t, 12> keys{};
  if (input.size() < keys.size() + sizeof(GfrxSample)) {
    return;
  }
  std::memcpy(keys.data(), input.data(), keys.size());
  std::vector<GfrxSample> samples((input.size() - keys.size()) / sizeof(GfrxSample));
  std::memcpy(samples.data(), input.data() + keys.size(), samples.size() * sizeof(GfrxSample));

  const std::array<std::uint16_t, 2> prefixes = {keys[0], keys[1]};
  GfrxNetwork network{};
  network.frequency = std::uint64_t{1} << keys[2] % 42;
  network.sample_rate = std::uint32_t{1} << keys[3] % 32;
  network.fft_size = keys[4] % 64;
  network.cyclic_prefix = prefixes.data();
  network.cyclic_prefixes = prefixes.size();
  network.ofdm_symbols = keys[5] % 128;
  network.frame_slots = 20;
  network.receipt_slots = keys[6];
  network.first_subcarrier = static_cast<std::int16_t>(keys[7] - 128);
  network.subcarriers = keys[8];
  network.seed = keys[9];
  network.crystal_ppm = 2 * keys[10];

  std::vector<char> workspace(gfrx_listener_bytes(&network));
  GfrxListener* listener = nullptr;
  if (gfrx_start_listener(&listener, &network, workspace.data(), workspace.size()) != gfrx_ok) {
    require(workspace.empty());
    return;
  }
  const auto require_sane = [&](const GfrxBeacon* beacon) {
    require(beacon == nullptr || (beacon->receipt_packets <= network.receipt_slots &&
                                  beacon->unread_packets <= beacon->receipt_packets &&
                                  beacon->receipt_count <= 9 * beacon->receipt_packets));
  };
  for (std::size_t done = 0, taken = 0; done < samples.size(); done += taken) {
    const std::size_t count = std::min<std::size_t>(keys[11] + 1, samples.size() - done);
    require_sane(gfrx_listen(listener, &samples[done], count, &taken));
    require(taken > 0 && taken <= count);
  }
  require_sane(gfrx_finish_listening(listener));
}
