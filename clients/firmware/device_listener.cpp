#include "clients/firmware/device_listener.hpp"

#include "clients/firmware/device_settings.hpp"

namespace gfrx {

DeviceListener::DeviceListener(const GfrxNetwork& network)
    : network_(network), workspace_(gfrx_listener_bytes(&network) / sizeof(std::int64_t) + 1) {
  restart();
}

void DeviceListener::restart() {
  require_ok(gfrx_start_listener(&listener_, &network_, workspace_.data(),
                                 std::span(workspace_).size_bytes()));
}

const GfrxBeacon* DeviceListener::listen(std::span<const GfrxSample>& samples) {
  std::size_t taken = 0;
  const GfrxBeacon* beacon = gfrx_listen(listener_, samples.data(), samples.size(), &taken);
  samples = samples.subspan(taken);
  return beacon;
}

const GfrxBeacon* DeviceListener::finish() { return gfrx_finish_listening(listener_); }

}  // namespace gfrx
