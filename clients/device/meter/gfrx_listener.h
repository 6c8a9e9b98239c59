// Finds beacons in a stream of samples, and reads them (docs/device-library.md).
#ifndef GFRX_LISTENER_H
#define GFRX_LISTENER_H

#include "gfrx_network.h"

#ifdef __cplusplus
extern "C" {
#endif

/// It lies in the firmware's workspace, which must not move. It has nothing to release.
struct GfrxListener;

/// The size of the workspace, or 0 if `gfrx_start_listener` would refuse the network.
size_t gfrx_listener_bytes(const struct GfrxNetwork* network);

/// Begins a stream, whose first sample has the time 0. Start again after any gap in the samples or
/// change of the radio's gain. The workspace is aligned as an int64_t, and need not be cleared.
/// `network` must outlive the listener.
enum GfrxStatus gfrx_start_listener(struct GfrxListener** listener,
                                    const struct GfrxNetwork* network, void* workspace,
                                    size_t workspace_bytes);

/// Takes samples until they run out or a beacon is complete, and sets `*taken` to their number.
/// Returns that beacon, which is valid until the next call, or NULL. A beacon is complete with its
/// last receipt packet. How the stream is cut into blocks makes no difference.
const struct GfrxBeacon* gfrx_listen(struct GfrxListener* listener,
                                     const struct GfrxSample* samples, size_t count, size_t* taken);

/// Ends the stream. Returns a beacon whose header it held, but not all that follows, or NULL.
const struct GfrxBeacon* gfrx_finish_listening(struct GfrxListener* listener);

#ifdef __cplusplus
}
#endif

#endif
