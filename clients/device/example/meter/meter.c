// A whole meter for the network of gfrx.toml: it hears a beacon, sends a sealed reading, sleeps
// until its receipt is due, and tries again if that does not come.
#include "board.h"

enum { uplink_count = 4, slot_symbols = 64 + 368, block_samples = 128, workspace_bytes = 24600 };

static const uint16_t prefixes[] = {8};
static const struct GfrxNetwork network = {
    .frequency = 869525000,
    .sample_rate = 240000,
    .fft_size = 64,
    .cyclic_prefix = prefixes,
    .cyclic_prefixes = 1,
    .ofdm_symbols = 36,
    .frame_slots = 96,
    .receipt_slots = 7,
    .first_subcarrier = 8,
    .subcarriers = 12,
    .seed = 1,
};

#define UPLINK(seed, first_subcarrier) \
  { {seed, gfrx_pilots_open, 64, 368, &gfrx_nr_ldpc, 40, 1}, first_subcarrier, 12 }
static const struct GfrxUplink uplinks[uplink_count] = {UPLINK(1, -24), UPLINK(2, -12),
                                                        UPLINK(3, 0), UPLINK(4, 12)};

static struct GfrxMeterSettings settings = {
    .network = &network,
    .uplinks = uplinks,
    .uplink_count = uplink_count,
    .least_power_cdbm = -2000,
    .most_power_cdbm = 1400,
    .wants_receipts = 1,
    .most_tries = 40,
    .encrypt = board_encrypt,
    .store_counter = board_store_counter,
    .counters_a_store = 16,
};
static struct GfrxMeter meter;

/// The radio never does both at once.
static union {
  int64_t listening[workspace_bytes / sizeof(int64_t)];
  uint16_t sending[slot_symbols];
} workspace;
static struct GfrxSample block[block_samples];

// In the board's samples.
static int64_t stream_start;  ///< Of the listener's stream.
static int64_t frame_start;   ///< Of the last beacon that was heard, or was due.

enum GfrxStatus start_meter(uint32_t id, uint32_t counter, uint32_t entropy) {
  settings.id = id;
  return gfrx_start_meter(&meter, &settings, counter, entropy);
}

/// Listens from the sample `first` until `last`. Returns the first beacon, or NULL.
static const struct GfrxBeacon* listen(struct GfrxListener* listener, int64_t first, int64_t last) {
  stream_start = board_start_receiver(first);
  for (int64_t now = stream_start; now < last;) {
    size_t taken = 0;
    const size_t count = board_receive(block, block_samples);
    const struct GfrxBeacon* beacon = gfrx_listen(listener, block, count, &taken);
    if (beacon != NULL || count == 0) {
      return beacon;
    }
    now += (int64_t)count;
  }
  return NULL;
}

/// For the beacon that the meter waits for. If that is just the next one, it listens for up to
/// three frames, and gives the reading up if there is none.
static enum GfrxStatus follow_beacon(void) {
  struct GfrxListener* listener = NULL;
  const enum GfrxStatus status =
      gfrx_start_listener(&listener, &network, workspace.listening, sizeof workspace.listening);
  if (status != gfrx_ok) {
    return status;
  }
  const int64_t slot = gfrx_slot_samples(&network);
  const int64_t frame = slot * network.frame_slots;
  const struct GfrxBeacon* beacon = NULL;
  if (meter.wait_frames == 0) {
    const int64_t now = board_start_receiver(0);
    beacon = listen(listener, now, now + 3 * frame);
  } else {
    // In the longest wait the crystal gains or loses a twentieth of a slot.
    frame_start += meter.wait_frames * frame;
    beacon =
        listen(listener, frame_start - slot / 8, frame_start + (network.receipt_slots + 3) * slot);
  }
  if (beacon != NULL) {
    frame_start = stream_start + beacon->start / GFRX_SAMPLE;
    gfrx_meter_hear(&meter, beacon, board_full_scale_cdbm());
  } else if (meter.wait_frames != 0) {
    gfrx_meter_missed(&meter);
  } else {
    gfrx_meter_cancel(&meter);
  }
  return gfrx_ok;
}

static enum GfrxStatus send_burst(void) {
  struct GfrxModulator modulator;
  const enum GfrxStatus status =
      gfrx_start_modulator(&modulator, &network, meter.uplink, &meter.packet, &meter.burst,
                           workspace.sending, slot_symbols);
  if (status != gfrx_ok) {
    return status;
  }
  if (board_start_transmitter(stream_start + modulator.first_sample, modulator.rms,
                              meter.burst.power_cdbm) != 0) {
    gfrx_meter_missed(&meter);
    return gfrx_ok;
  }
  for (size_t count = block_samples; count == block_samples;) {
    count = gfrx_modulate(&modulator, block, block_samples);
    board_transmit(block, count);
  }
  gfrx_meter_sent(&meter);
  return gfrx_ok;
}

enum GfrxStatus report(const uint8_t* reading, size_t bytes, enum GfrxOutcome* outcome) {
  enum GfrxStatus status = gfrx_meter_submit(&meter, reading, bytes);
  while (status == gfrx_ok && meter.state != gfrx_meter_idle) {
    status = meter.state == gfrx_meter_sending ? send_burst() : follow_beacon();
  }
  gfrx_meter_cancel(&meter);
  *outcome = meter.outcome;
  return status;
}
