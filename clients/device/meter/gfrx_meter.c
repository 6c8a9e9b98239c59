#include "gfrx_meter.h"

#include "gfrx_grid.h"

enum {
  receipt_delay = 2,  // Frame F + 2 answers frame F.
  // The wait after try n is under 2^n frames, and under 2^4. A frame holds few receipts, so a crowd
  // drains no faster for waiting longer, and a device whose tries often fail would get too few.
  most_doublings = 4
};

/// A number below `range`: a Weyl sequence, through the finaliser of MurmurHash3.
static uint32_t draw(struct GfrxMeter* meter, uint32_t range) {
  uint32_t x = meter->random += 0x9E3779B9UL;
  x = (uint32_t)((x ^ x >> 16) * 0x85EBCA6BUL);
  x = (uint32_t)((x ^ x >> 13) * 0xC2B2AE35UL);
  return (x ^ x >> 16) % range;
}

static void stir(struct GfrxMeter* meter, uint32_t value) {
  meter->random = draw(meter, UINT32_MAX) ^ value;
}

static uint16_t payload_bytes_of(const struct GfrxCell* cell) {
  if (cell->code == NULL || cell->code->message_bits == 0) {
    return cell->payload_bytes;
  }
  return (uint16_t)(cell->code->message_bits / 8 - (cell->pilots == gfrx_pilots_open ? 5 : 3));
}

static enum GfrxStatus encode(struct GfrxMeter* meter, const struct GfrxUplink* uplink) {
  meter->uplink = uplink;
  return gfrx_encode(&meter->packet, &uplink->cell, meter->settings->id, meter->payload,
                     meter->payload_bytes);
}

/// How many places a frame's uplink has for the packet, and in `first` the index of the earliest.
static uint32_t count_places(const struct GfrxMeter* meter, uint32_t frame, uint32_t* first) {
  const struct GfrxNetwork* network = meter->settings->network;
  const uint32_t length = meter->packet.slots;
  const uint32_t downlink = network->receipt_slots + GFRX_OTHER_DOWNLINK_SLOTS;
  const uint32_t over = (frame % length * network->frame_slots + downlink) % length;
  *first = downlink + (length - over) % length;
  return *first < network->frame_slots ? (network->frame_slots - *first) / length : 0;
}

static enum GfrxStatus check_uplink(struct GfrxMeter* meter, const struct GfrxUplink* uplink) {
  if (payload_bytes_of(&uplink->cell) != meter->payload_bytes) {
    return gfrx_bad_settings;
  }
  enum GfrxStatus status = encode(meter, uplink);
  // The places repeat after as many frames as the packet has slots.
  for (uint32_t frame = 0, first = 0; status == gfrx_ok && frame < meter->packet.slots; ++frame) {
    status = count_places(meter, frame, &first) != 0 ? gfrx_ok : gfrx_bad_frame;
  }
  return status == gfrx_ok ? gfrx_check_tile(meter->settings->network, uplink) : status;
}

static enum GfrxStatus check_settings(struct GfrxMeter* meter) {
  const struct GfrxMeterSettings* settings = meter->settings;
  if (settings->network == NULL || settings->uplinks == NULL || settings->uplink_count == 0 ||
      settings->least_power_cdbm > settings->most_power_cdbm ||
      (settings->encrypt != NULL && settings->store_counter == NULL)) {
    return gfrx_bad_settings;
  }
  meter->payload_bytes = payload_bytes_of(&settings->uplinks->cell);
  enum GfrxStatus status = gfrx_check_network(settings->network);
  for (size_t i = 0; status == gfrx_ok && i < settings->uplink_count; ++i) {
    status = check_uplink(meter, settings->uplinks + i);
  }
  if (status == gfrx_ok && settings->wants_receipts && settings->network->receipt_slots == 0) {
    return gfrx_no_receipts;
  }
  return status;
}

enum GfrxStatus gfrx_start_meter(struct GfrxMeter* meter, const struct GfrxMeterSettings* settings,
                                 uint32_t counter, uint32_t entropy) {
  gfrx_clear(meter, sizeof *meter);
  meter->settings = settings;
  meter->counter = meter->stored_counter = counter;
  stir(meter, settings->id);
  stir(meter, counter);
  stir(meter, entropy);
  const enum GfrxStatus status = check_settings(meter);
  if (status != gfrx_ok) {
    meter->settings = NULL;  // So that it takes no reading.
  }
  return status;
}

static enum GfrxStatus seal(struct GfrxMeter* meter, const uint8_t* reading, size_t bytes) {
  const struct GfrxMeterSettings* settings = meter->settings;
  if (meter->counter > GFRX_LAST_COUNTER) {
    return gfrx_counter_spent;
  }
  if (meter->counter == meter->stored_counter) {
    const uint32_t next =
        meter->counter + (settings->counters_a_store != 0 ? settings->counters_a_store : 1U);
    if (settings->store_counter(settings->context, next) != 0) {
      return gfrx_store_failed;
    }
    meter->stored_counter = next;
  }
  const enum GfrxStatus status =
      gfrx_seal(settings->encrypt, settings->context, settings->id, meter->counter, reading, bytes,
                meter->payload, meter->payload_bytes);
  meter->counter += status == gfrx_ok;
  return status;
}

static enum GfrxStatus copy(struct GfrxMeter* meter, const uint8_t* reading, size_t bytes) {
  if (reading == NULL || bytes != meter->payload_bytes) {
    return gfrx_bad_payload;
  }
  for (size_t i = 0; i < bytes; ++i) {
    meter->payload[i] = reading[i];
  }
  return gfrx_ok;
}

static void listen_after(struct GfrxMeter* meter, enum GfrxMeterState state, uint32_t frames) {
  meter->state = state;
  meter->wait_frames = (uint16_t)frames;
}

static void finish(struct GfrxMeter* meter, enum GfrxOutcome outcome) {
  listen_after(meter, gfrx_meter_idle, 0);
  meter->outcome = outcome;
}

enum GfrxStatus gfrx_meter_submit(struct GfrxMeter* meter, const uint8_t* reading, size_t bytes) {
  if (meter->settings == NULL) {
    return gfrx_bad_settings;
  }
  if (meter->state != gfrx_meter_idle) {
    return gfrx_busy;
  }
  const enum GfrxStatus status =
      meter->settings->encrypt != NULL ? seal(meter, reading, bytes) : copy(meter, reading, bytes);
  if (status == gfrx_ok) {
    listen_after(meter, gfrx_meter_listening, 0);
    meter->outcome = gfrx_pending;
    meter->tries = 0;
  }
  return status;
}

static void plan_try(struct GfrxMeter* meter, const struct GfrxBeacon* beacon,
                     int16_t full_scale_cdbm) {
  const struct GfrxMeterSettings* settings = meter->settings;
  struct GfrxBurst* burst = &meter->burst;
  encode(meter, settings->uplinks + draw(meter, (uint32_t)settings->uplink_count));
  uint32_t first = 0;
  const uint32_t place = draw(meter, count_places(meter, beacon->frame, &first));
  gfrx_plan_burst(burst, settings->network, beacon, first + place * meter->packet.slots,
                  full_scale_cdbm);
  if (burst->power_cdbm < settings->least_power_cdbm) {
    burst->power_cdbm = settings->least_power_cdbm;
  } else if (burst->power_cdbm > settings->most_power_cdbm) {
    burst->power_cdbm = settings->most_power_cdbm;
  }
  listen_after(meter, gfrx_meter_sending, 0);
}

static void back_off(struct GfrxMeter* meter) {
  const unsigned most_tries = meter->settings->most_tries;
  if (most_tries != 0 && meter->tries >= most_tries) {
    finish(meter, gfrx_given_up);
    return;
  }
  const unsigned doublings = meter->tries < most_doublings ? meter->tries : most_doublings;
  listen_after(meter, gfrx_meter_listening, draw(meter, (uint32_t)1 << doublings));
}

static int has_receipt(const struct GfrxMeter* meter, const struct GfrxBeacon* beacon) {
  const uint32_t own = gfrx_receipt(meter->settings->id, meter->payload, meter->payload_bytes);
  for (unsigned i = 0; i < beacon->receipt_count; ++i) {
    if (beacon->receipts[i] == own) {
      return 1;
    }
  }
  return 0;
}

static int is_listening(const struct GfrxMeter* meter) {
  return meter->state == gfrx_meter_listening || meter->state == gfrx_meter_awaiting_receipt;
}

void gfrx_meter_hear(struct GfrxMeter* meter, const struct GfrxBeacon* beacon,
                     int16_t full_scale_cdbm) {
  if (!is_listening(meter)) {
    return;
  }
  // If the beacon has restarted, this is large, and ends the wait.
  const uint32_t passed = (beacon->frame - meter->frame) & GFRX_FRAME_MASK;
  meter->frame = beacon->frame;
  if (passed < meter->wait_frames) {
    meter->wait_frames = (uint16_t)(meter->wait_frames - passed);
    return;
  }
  if (meter->state == gfrx_meter_awaiting_receipt) {
    // In any other frame a match would be another's receipt.
    if (passed == meter->wait_frames && has_receipt(meter, beacon)) {
      finish(meter, gfrx_receipted);
      return;
    }
    back_off(meter);
    if (meter->state == gfrx_meter_idle || meter->wait_frames != 0) {
      return;
    }
  }
  plan_try(meter, beacon, full_scale_cdbm);
}

void gfrx_meter_missed(struct GfrxMeter* meter) {
  meter->frame += meter->wait_frames;
  if (meter->state == gfrx_meter_awaiting_receipt) {
    back_off(meter);
  } else if (meter->state != gfrx_meter_idle) {
    listen_after(meter, gfrx_meter_listening, 0);
  }
}

void gfrx_meter_sent(struct GfrxMeter* meter) {
  if (meter->state != gfrx_meter_sending) {
    return;
  }
  if (meter->tries < UINT16_MAX) {
    ++meter->tries;
  }
  if (meter->settings->wants_receipts) {
    listen_after(meter, gfrx_meter_awaiting_receipt, receipt_delay);
  } else {
    finish(meter, gfrx_sent_once);
  }
}

void gfrx_meter_cancel(struct GfrxMeter* meter) {
  if (meter->state != gfrx_meter_idle) {
    finish(meter, gfrx_given_up);
  }
}
