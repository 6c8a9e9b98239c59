#include "radio/ofdm/beacon_modulator.hpp"

#include <cmath>
#include <numbers>

#include "radio/ofdm/modulator.hpp"

namespace gfrx {

std::vector<Complex> beacon_samples(const BeaconFormat& format, std::uint64_t frame,
                                    std::vector<std::uint32_t> receipts) {
  const auto packets = format.packets(frame, std::move(receipts));
  const std::int64_t slot = format.slot_samples();
  std::vector<Complex> samples((1 + packets.size()) * slot);

  const Carrier& carrier = format.tile().carrier;
  const double size = carrier.fft_size;
  const double level = std::sqrt(format.beacon().subcarriers / size);
  for (std::int64_t n = carrier.start(1); n < slot; ++n) {
    const auto place = static_cast<double>(format.beacon().tone() * n % carrier.fft_size);
    samples[n] = Complex(std::polar(level, 2 * std::numbers::pi * place / size));
  }

  Modulator modulator(format.tile());
  for (std::size_t packet = 0; packet < packets.size(); ++packet) {
    modulator.add(std::span(samples).subspan((1 + packet) * slot), packets[packet]);
  }
  return samples;
}

}  // namespace gfrx
