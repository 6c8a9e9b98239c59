// The firmware of the meters in meters.py, which calls it through ctypes. Its network is that of
// test_network.py.
#include <stdlib.h>

#include "meter/gfrx_meter.h"

enum { slot_symbols = 432, full_scale_cdbm = -7000 };

static const uint16_t prefix = 8;
static const struct GfrxNetwork network = {869525000, 240000, 64, &prefix, 1, 36,
                                           24,        1,      8,  12,      1, 25};
static const struct GfrxUplink uplink = {
    {2, gfrx_pilots_open, 64, 368, &gfrx_nr_ldpc, 24, 1}, -12, 12};

struct Firmware {
  struct GfrxMeterSettings settings;
  struct GfrxMeter meter;
  struct GfrxListener* listener;
  int64_t workspace[];
};

struct Sent {
  int64_t first_sample;
  int64_t rms;
  int64_t power_cdbm;
};

static void require(enum GfrxStatus status) {
  if (status != gfrx_ok) {
    abort();
  }
}

static int store_nowhere(void* context, uint32_t counter) {
  (void)context;
  (void)counter;
  return 0;
}

size_t firmware_bytes(void) { return sizeof(struct Firmware) + gfrx_listener_bytes(&network); }

void start(struct Firmware* firmware, uint32_t id, GfrxEncrypt encrypt) {
  const struct GfrxMeterSettings settings = {&network, &uplink,       1, id,  -2000, 1400, 1, 0,
                                             encrypt,  store_nowhere, 1, NULL};
  firmware->settings = settings;
  require(gfrx_start_meter(&firmware->meter, &firmware->settings, 0, 1));
  require(gfrx_start_listener(&firmware->listener, &network, firmware->workspace,
                              gfrx_listener_bytes(&network)));
}

void submit(struct Firmware* firmware, const uint8_t* reading, size_t bytes) {
  require(gfrx_meter_submit(&firmware->meter, reading, bytes));
}

int has_receipt(const struct Firmware* firmware) {
  return firmware->meter.outcome == gfrx_receipted;
}

/// `samples` hold one beacon. Returns the length of the packet that follows it, if any does.
size_t hear(struct Firmware* firmware, const struct GfrxSample* samples, size_t count,
            struct GfrxSample* packet, size_t room, struct Sent* sent) {
  struct GfrxMeter* meter = &firmware->meter;
  struct GfrxModulator modulator;
  uint16_t phases[slot_symbols];
  for (size_t taken = 0; count > 0; samples += taken, count -= taken) {
    const struct GfrxBeacon* beacon = gfrx_listen(firmware->listener, samples, count, &taken);
    if (beacon != NULL) {
      gfrx_meter_hear(meter, beacon, full_scale_cdbm);
    }
  }
  if (meter->state != gfrx_meter_sending) {
    return 0;
  }
  require(gfrx_start_modulator(&modulator, &network, meter->uplink, &meter->packet, &meter->burst,
                               phases, slot_symbols));
  sent->first_sample = modulator.first_sample;
  sent->rms = modulator.rms;
  sent->power_cdbm = meter->burst.power_cdbm;
  count = gfrx_modulate(&modulator, packet, room);
  gfrx_meter_sent(meter);
  return count;
}
