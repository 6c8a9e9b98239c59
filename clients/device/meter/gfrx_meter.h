// A device's side of the protocol (docs/device-library.md). The meter decides what to do next, and
// the firmware does it: it touches no radio and no clock.
//
//   idle --submit--> listening --hear--> sending --sent--> awaiting_receipt --hear--> idle
//                        ^                                        |
//                        +------ no receipt: a random wait -------+
#ifndef GFRX_METER_H
#define GFRX_METER_H

#include "gfrx_listener.h"
#include "gfrx_modulator.h"
#include "gfrx_seal.h"

#ifdef __cplusplus
extern "C" {
#endif

#define GFRX_MOST_PAYLOAD_BYTES 256

struct GfrxMeterSettings {
  const struct GfrxNetwork* network;
  const struct GfrxUplink* uplinks;  ///< Each try takes one at random. Their payloads are alike.
  size_t uplink_count;
  uint32_t id;
  int16_t least_power_cdbm;
  int16_t most_power_cdbm;
  uint8_t wants_receipts;  ///< If 0, each reading is sent once.
  uint16_t most_tries;     ///< For one reading; 0 stands for no limit.
  GfrxEncrypt encrypt;     ///< If NULL, a reading is the whole payload, and is not sealed.
  /// Needed with `encrypt`. Stores the `counter` for the next `gfrx_start_meter` where it outlasts
  /// a loss of power, and returns 0 if it did. It is called before a counter is used.
  int (*store_counter)(void* context, uint32_t counter);
  uint16_t counters_a_store;  ///< More spare the flash, and a restart skips them. 0 stands for 1.
  void* context;              ///< For both callbacks.
};

enum GfrxMeterState {
  gfrx_meter_idle,             ///< Ready for a reading.
  gfrx_meter_listening,        ///< For a beacon to send by.
  gfrx_meter_sending,          ///< `packet` is to go to `uplink`, as `burst` says.
  gfrx_meter_awaiting_receipt  ///< Listening for the beacon that answers the last try.
};

/// What became of the last reading.
enum GfrxOutcome { gfrx_pending, gfrx_sent_once, gfrx_receipted, gfrx_given_up };

/// The firmware may read the fields down to `payload`, and writes none.
struct GfrxMeter {
  enum GfrxMeterState state;
  enum GfrxOutcome outcome;
  uint16_t tries;  ///< How often the reading has been sent.
  /// When it listens: for the beacon that is so many frames after the last one heard or missed.
  /// The radio may sleep until then. 0 stands for the next that comes.
  uint16_t wait_frames;
  const struct GfrxUplink* uplink;
  struct GfrxBurst burst;
  struct GfrxPacket packet;
  uint16_t payload_bytes;
  uint8_t payload[GFRX_MOST_PAYLOAD_BYTES];

  const struct GfrxMeterSettings* settings;
  uint32_t frame;  ///< The last that was heard or missed.
  uint32_t counter;
  uint32_t stored_counter;
  uint32_t random;
};

/// `counter` is the last one stored, or 0 for a new key. `entropy` is mixed with the id and the
/// counter to seed the choice of slots and waits. `settings` must outlive the meter.
enum GfrxStatus gfrx_start_meter(struct GfrxMeter* meter, const struct GfrxMeterSettings* settings,
                                 uint32_t counter, uint32_t entropy);

/// Seals a reading. It is refused unless the meter is idle.
enum GfrxStatus gfrx_meter_submit(struct GfrxMeter* meter, const uint8_t* reading, size_t bytes);

/// Takes a beacon; one that comes before the wait is over only shortens `wait_frames`.
/// `full_scale_cdbm` is the power at the antenna that makes samples of magnitude 32,768.
void gfrx_meter_hear(struct GfrxMeter* meter, const struct GfrxBeacon* beacon,
                     int16_t full_scale_cdbm);

/// Says that the beacon waited for was not heard, or that the burst could not be sent in time.
void gfrx_meter_missed(struct GfrxMeter* meter);

/// Says that the burst has been sent.
void gfrx_meter_sent(struct GfrxMeter* meter);

/// Gives up the reading, so that the meter is idle.
void gfrx_meter_cancel(struct GfrxMeter* meter);

#ifdef __cplusplus
}
#endif

#endif
