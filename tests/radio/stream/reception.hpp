// A front end that takes in a scene, and whether each packet lands where the detector can reach it.
#pragma once

#include "radio/stream/front_end.hpp"
#include "tests/radio/air_scene.hpp"

namespace gfrx {

inline bool seldom(int slot) { return slot % 7 == 3; }

struct Reception {
  struct Slot {
    CutSlot tile;
    double start;  ///< In the radio's frames.
    double frequency_hz;
  };

  explicit Reception(const AirScene& heard, FrontEndSettings settings = {})
      : scene(heard),
        front_end(heard.cells, with_rate(settings, heard), log, [this](CutSlot& tile) {
          if (tile.cell == 0) {
            slots.push_back({tile, static_cast<double>(tile.position) / scene.antennas,
                             front_end.lock().value_or(CarrierLock{}).frequency_hz});
          }
        }) {}

  static FrontEndSettings with_rate(FrontEndSettings settings, const AirScene& heard) {
    settings.sample_rate = heard.sample_rate;
    return settings;
  }

  Reception& take_all() {
    front_end.push(0, scene.values);
    front_end.drain();
    return *this;
  }

  /// Whole packets that came out late, early or off frequency for the detector, or not at all.
  /// `shift` is what the stream lost unseen before a packet.
  [[nodiscard]] int misplaced(double tune_hz = 0,
                              const std::function<double(int)>& shift = {}) const {
    const double us = 1e6 / scene.sample_rate;
    // A narrow cell feels a delay only as a leak between symbols.
    const double slack_us = std::max(0.7, 10.0 / scene.subcarriers - 1);
    int count = 0;
    for (const AirScene::Packet& packet : scene.packets) {
      const double start = packet.start - (shift ? shift(packet.slot) : 0);
      const auto reaches = [&](const Slot& slot) {
        const double delay_us = (start - slot.start) * us;
        return delay_us > -slack_us && delay_us < 4.7 + slack_us &&
               std::abs(packet.frequency_hz - tune_hz - slot.frequency_hz) < reach_hz;
      };
      count += packet.start >= 0 && std::ranges::none_of(slots, reaches) ? 1 : 0;
    }
    return count;
  }

  const AirScene& scene;
  double reach_hz = scene.subcarriers >= 12 ? 160 : 125;
  StreamLog log;
  std::vector<Slot> slots;
  FrontEnd front_end;
};

}  // namespace gfrx
